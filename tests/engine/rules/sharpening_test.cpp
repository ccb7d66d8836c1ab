#include "engine/rules/sharpening.h"

#include <gtest/gtest.h>

namespace cuabip::test {
namespace {

using enum rules::SharpeningMove;

TEST(Sharpening, ASmallModelTriesAtOnceAndThenWaitsForAClearFace) {
  rules::Sharpening now{.work_to_optimum = 1e7, .work_of_a_step = 1e6};
  EXPECT_EQ(next_move(now), kTryFace);
  now.tries = 1;
  now.has_just_tried = true;
  EXPECT_EQ(next_move(now), kStep);
  now = {.work_of_a_step = 1e6, .error = 1e-8, .error_before = 1.1e-8, .steps = 3, .tries = 2};
  EXPECT_EQ(next_move(now), kStep);
  now.error = 1e-14;
  EXPECT_EQ(next_move(now), kTryFace);
}

TEST(Sharpening, ALargeModelKeepsToATenthAndTriesNoBlurredFace) {
  rules::Sharpening now{.work_to_optimum = 6e12, .work_of_a_step = 1e11, .error = 1e-7};
  for (; next_move(now) == kStep; ++now.steps) now.work_since += now.work_of_a_step;
  EXPECT_EQ(now.steps, 4);
  EXPECT_EQ(next_move(now), kGiveUp);
}

TEST(Sharpening, AFaceThatIsAllButClearGetsTwoMoreStepsAndOneTry) {
  rules::Sharpening now{
      .work_to_optimum = 6e12, .work_since = 4e11, .work_of_a_step = 1e11, .error = 1e-11, .steps = 4};
  for (; next_move(now) == kStep; ++now.steps) now.work_since += now.work_of_a_step;
  EXPECT_EQ(now.steps, 6);
  EXPECT_EQ(next_move(now), kTryFace);
  now.has_just_tried = true;
  EXPECT_EQ(next_move(now), kGiveUp);
}

TEST(Sharpening, WithoutABudgetItGoesOnUntilItIsStuck) {
  rules::Sharpening now{.work_to_optimum = 6e12,
                        .work_since = 6e12,
                        .work_of_a_step = 1e11,
                        .error = 1e-7,
                        .steps = 60,
                        .has_budget = false};
  EXPECT_EQ(next_move(now), kStep);
  now.is_stuck = true;
  EXPECT_EQ(next_move(now), kGiveUp);
}

}  // namespace
}  // namespace cuabip::test
