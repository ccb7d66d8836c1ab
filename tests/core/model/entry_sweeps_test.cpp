#include "core/model/entry_sweeps.h"

#include <gmock/gmock.h>

#include "cpu/thread_scope.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

TEST(EntrySweeps, EachIndexMeetsItsEntriesInOrderOnAnyNumberOfThreads) {
  Dice dice(1);
  SparseMatrix matrix{.width = 3000};
  while (matrix.nonzeros() < 600'000) {
    const int length = dice.one_in(500) ? 2000 : std::max(0, dice.between(-3, 6));
    for (int k = 0, first = dice.between(0, 999); k < length; ++k) matrix.append(first + k, dice.real(-1, 1));
    matrix.end_row();
  }
  matrix.end_row();
  const auto fold = [](double& sum, Index line, double value) { sum = sum / 2 + line * value; };
  Vector expected(matrix.width);
  for (Index line = 0; line < matrix.height(); ++line)
    matrix.for_each_in(line, [&](Index index, double value) { fold(expected[index], line, value); });
  for (const int threads : {1, 3}) {
    const ThreadScope scope(threads);
    Vector found(matrix.width);
    for_entries_by_index(matrix, fetching(found),
                         [&](Index line, Index index, double value) { fold(found[index], line, value); });
    EXPECT_EQ(found, expected);
  }
}

TEST(EntrySweeps, TheEarliestFailureIsPassedOn) {
  const ThreadScope scope(3);
  const auto fail_from_the_middle = [] {
    for_each_in_parallel(200'000, [](Index item) {
      if (item >= 100'000) throw std::runtime_error(std::to_string(item));
    });
  };
  EXPECT_THAT(fail_from_the_middle, testing::ThrowsMessage<std::runtime_error>("100000"));
}

}  // namespace
}  // namespace cuabip::test
