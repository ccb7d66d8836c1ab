#include "engine/progress_record.h"

#include <gtest/gtest.h>

namespace cuabip::test {
namespace {

TEST(ProgressRecord, ALongRunKeepsAFewChecksWithTheEndsOfItsStages) {
  ProgressRecord record;
  for (int k = 0; k < 100'000; ++k) record.note({.stage = "linearized", .iterations = k});
  for (int k = 0; k < 20; ++k) record.note({.stage = "finish", .iterations = 100'000 + k});
  const std::vector<Progress> history = std::move(record).history();
  EXPECT_LE(history.size(), 130U);
  EXPECT_GE(std::ranges::count(history, "finish", &Progress::stage), 10);
  EXPECT_GE(std::ranges::count(history, "linearized", &Progress::stage), 30);
  for (const int kept : {0, 99'999, 100'000, 100'019})
    EXPECT_EQ(std::ranges::count(history, kept, &Progress::iterations), 1);
}

TEST(ProgressRecord, ATrendForetellsTheEndAndAPlateauDoesNot) {
  ProgressRecord falling, flat;
  Progress last, stuck;
  for (int check = 0; check <= 20; ++check) {
    const double seconds = check;
    last =
        falling.note({.stage = "cg", .seconds = seconds, .objective = 99, .distance = std::pow(10, 5 - seconds / 10)});
    stuck = flat.note({.stage = "cg", .seconds = seconds, .objective = seconds, .distance = 1e5});
  }
  EXPECT_NEAR(last.seconds_left.value(), 30, 1e-6);
  EXPECT_EQ(last.objective_drift, 0);
  EXPECT_EQ(stuck.seconds_left, std::nullopt);
  EXPECT_EQ(stuck.objective_drift, 5.0 / 21);
  EXPECT_EQ(falling.note({.stage = "finish", .seconds = 21, .distance = 10}).seconds_left, std::nullopt);
}

}  // namespace
}  // namespace cuabip::test
