#include "core/split/locality.h"

#include <gtest/gtest.h>

#include "doctor/twin_models.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

// Column j joins rows j and j + 1.
SparseMatrix path_by_column(Index columns) {
  SparseMatrix path{.width = columns + 1};
  for (Index j = 0; j < columns; ++j) {
    path.append(j, 1);
    path.append(j + 1, -1);
    path.end_row();
  }
  return path;
}

Offset entries_of_long_lines(const SparseMatrix& matrix) {
  constexpr Index kLongLine = 100;
  Offset entries = 0;
  for (Index line = 0; line < matrix.height(); ++line)
    entries += matrix.length(line) > kLongLine ? matrix.length(line) : 0;
  return entries;
}

TEST(Locality, OnlyTheCapacitiesOfAnHourlyModelStillCross) {
  const Model model = with_shuffled_lines(twin_check_storage_model(), 1);
  const double in_capacities =
      static_cast<double>(entries_of_long_lines(model.by_column)) / static_cast<double>(model.nonzeros());
  for (const int ranks : {2, 3, 8}) {
    EXPECT_GT(crossing_share(model.by_column, ranks), 0.45);
    const Model ordered = reordered(model, order_for_locality(model.by_column, ranks).value());
    EXPECT_LT(crossing_share(ordered.by_column, ranks), in_capacities + 0.1);
  }
}

TEST(Locality, AnOrderThatCannotBeBeatenStays) {
  EXPECT_FALSE(order_for_locality(path_by_column(1000), 2));
  EXPECT_FALSE(order_for_locality(SparseMatrix(), 3));
}

TEST(Locality, AReorderedModelKeepsEveryLineAndItsOptimum) {
  int reordered_models = 0;
  for_seeds(50, [&](std::uint32_t seed) {
    const Planted planted = planted_optimum(seed, 2, 60);
    const std::optional<LineOrder> order = order_for_locality(planted.model.by_column, 3);
    if (!order) return;
    ++reordered_models;
    const Model model = reordered(planted.model, *order);
    const Point optimum = reordered(planted.optimum, *order);
    EXPECT_LE(verify(model, optimum, Norm::kAuto).excess({1e-9}), 1);
    EXPECT_EQ(reordered(model, inverse(*order)), planted.model);
    EXPECT_EQ(reordered(optimum, inverse(*order)).y, planted.optimum.y);
    EXPECT_TRUE(reordered(Point{.y = optimum.y}, *order).x.empty());
  });
  EXPECT_GT(reordered_models, 10);
}

}  // namespace
}  // namespace cuabip::test
