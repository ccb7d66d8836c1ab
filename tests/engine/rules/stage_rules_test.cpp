#include "engine/rules/stage_rules.h"

#include <gtest/gtest.h>

namespace cuabip::test {
namespace {

using Kind = Stage::Kind;
using Origin = Stage::Origin;
constexpr Stage kDirect{.step = StepKind::kDirect};
constexpr Stage kLinearized{.step = StepKind::kLinearized};
constexpr Stage kFinish{Kind::kFinish, StepKind::kDirect};

// A made-up run: 10,000 passes of the linearized step, whose error last halved at 1,000.
class StageRules : public testing::Test {
 protected:
  std::optional<Stage> by(std::optional<Stage> (*rule)(const Situation&)) const {
    return rule({premises, history, check, trend});
  }

  double factor_cost = 60;
  int orderings = 0;
  Premises premises{.nonzeros = 50'000, .entries_per_line = 20, .factor_cost = [this](double /*budget*/) {
                      ++orderings;
                      return factor_cost;
                    }};
  History history{.stage_passes = 10'000, .stage_error = 1e-2, .last_halving = {1000, 1e-2}};
  Check check{.stage = kLinearized};
  std::optional<Trend> trend = Trend{.length = 3000, .remaining = 50'000};
};

TEST_F(StageRules, TheFirstStageFactorsIfThatPaysAtTheTolerance) {
  EXPECT_EQ(rules::first_stage(premises, false), kDirect);
  premises.tolerance.eps = 1e-4;
  EXPECT_EQ(rules::first_stage(premises, false), kLinearized);
  EXPECT_EQ(rules::first_stage(premises, true).purpose, Stage::Purpose::kSolveWarm);
  premises.must_factor = true;
  EXPECT_EQ(rules::first_stage(premises, true), kDirect);
}

TEST_F(StageRules, NoPlanIsBegunThatWouldBeDueAfterTheEnd) {
  premises.passes_to_plan = 60'000;
  EXPECT_FALSE(by(rules::factor_and_finish));
  EXPECT_EQ(orderings, 0);
  premises.passes_to_plan = 5000;
  EXPECT_TRUE(by(rules::factor_and_finish));
}

TEST_F(StageRules, TheFirstStageDoesNotOrderALargeGraph) {
  premises.nonzeros = 10'000'000;
  EXPECT_EQ(rules::first_stage(premises, false), kLinearized);
  EXPECT_EQ(orderings, 0);
}

TEST_F(StageRules, AStalledFinishIsEmbeddedOnceAndThenLeft) {
  check = {.stage = kFinish, .work = {.iterations = 20}};
  history.finishes = 1;
  EXPECT_FALSE(by(rules::embed_stalled_finish) || by(rules::leave_stalled_finish));
  check.is_stuck = true;
  check.stage = by(rules::embed_stalled_finish).value();
  EXPECT_EQ(check.stage, (Stage{Kind::kFinish, StepKind::kDirect, true, Origin::kCold}));
  EXPECT_FALSE(by(rules::embed_stalled_finish));
  EXPECT_EQ(by(rules::leave_stalled_finish), kDirect);
}

TEST_F(StageRules, AFinishThatStallsNearTheOptimumGoesOnFromItsPointOnce) {
  check = {.stage = kFinish, .is_stuck = true};
  EXPECT_FALSE(by(rules::recentre_stalled_finish));
  history.stage_error = 2e-8;
  EXPECT_EQ(by(rules::recentre_stalled_finish), (Stage{Kind::kFinish, StepKind::kDirect, false, Origin::kBestPoint}));
  history.recentrings = 1;
  EXPECT_FALSE(by(rules::recentre_stalled_finish));
  EXPECT_TRUE(by(rules::embed_stalled_finish));
}

TEST_F(StageRules, ADearFinishThatOverrunsIsLeftAndIsTrustedLessAfterwards) {
  factor_cost = 1000;
  EXPECT_TRUE(by(rules::factor_and_finish));
  history.finishes = 1;
  EXPECT_FALSE(by(rules::factor_and_finish));
  check = {.stage = kFinish, .work = {.iterations = 60}};
  EXPECT_FALSE(by(rules::leave_losing_factorization));
  check.work.iterations = 160;
  EXPECT_EQ(by(rules::leave_losing_factorization), kLinearized);
  premises.must_factor = true;
  EXPECT_FALSE(by(rules::leave_losing_factorization));
}

TEST_F(StageRules, ABurstIsFiveSteps) {
  check = {.stage = kFinish, .work = {.iterations = 4}};
  EXPECT_FALSE(by(rules::leave_finish_after_burst));
  check.work.iterations = 5;
  EXPECT_EQ(by(rules::leave_finish_after_burst), kDirect);
}

TEST_F(StageRules, EverySecondBreakdownStartsCold) {
  EXPECT_FALSE(by(rules::restart_after_breakdown));
  check.is_stuck = true;
  EXPECT_EQ(by(rules::restart_after_breakdown), kLinearized);
  history.breakdowns = 1;
  EXPECT_EQ(by(rules::restart_after_breakdown).value().origin, Origin::kCold);
}

TEST_F(StageRules, ASlowTailOfTheDirectStepIsFinishedAndColdIfCurvedAndRough) {
  EXPECT_FALSE(by(rules::finish_slow_tail));
  check.stage = kDirect;
  EXPECT_EQ(by(rules::finish_slow_tail), kFinish);
  premises.is_linear = false;
  EXPECT_EQ(by(rules::finish_slow_tail).value().origin, Origin::kCold);
  trend->remaining = trend->length;
  EXPECT_FALSE(by(rules::finish_slow_tail));
}

TEST_F(StageRules, SlowIteratingIsFactoredIfTheFactorIsCheapEnough) {
  EXPECT_EQ(by(rules::factor_and_finish), kFinish);
  premises.may_finish = false;
  EXPECT_FALSE(by(rules::factor_and_finish));
  EXPECT_EQ(by(rules::factor_and_go_on), kDirect);
  factor_cost = 1e5;
  EXPECT_FALSE(by(rules::factor_and_go_on));
}

TEST_F(StageRules, NothingIsOrderedNearTheEnd) {
  trend->remaining = 100;
  EXPECT_FALSE(by(rules::factor_and_finish));
  EXPECT_EQ(orderings, 0);
}

TEST_F(StageRules, AnEmbeddingIsLeftAfterItsShareUnlessItIsAboutToEnd) {
  check.stage = {.embedded = true};
  history.passes_before_stage = 100'000;
  trend->remaining = kInfinity;
  EXPECT_FALSE(by(rules::leave_fruitless_embedding));
  history.stage_passes = 30'000;
  EXPECT_EQ(by(rules::leave_fruitless_embedding), kLinearized);
  premises.first_iterative_step = StepKind::kCg;
  EXPECT_EQ(by(rules::leave_fruitless_embedding), Stage{.step = StepKind::kCg});
  trend->remaining = 1000;
  EXPECT_FALSE(by(rules::leave_fruitless_embedding));
}

TEST_F(StageRules, AStallIsEmbeddedIfTheIteratesGrowOrBothStepsHaveFailed) {
  EXPECT_FALSE(by(rules::embed_after_stall));
  trend->is_growing = true;
  EXPECT_EQ(by(rules::embed_after_stall), (Stage{.embedded = true, .origin = Origin::kCold}));
  trend->is_growing = false;
  history.switches = 2;
  history.stage_passes = 20'000;
  EXPECT_TRUE(by(rules::embed_after_stall));
}

TEST_F(StageRules, AnOvershootOfTheLinearizedStepIsNoReasonToEmbed) {
  trend->is_growing = true;
  history.size_at_last_halving = 1;
  check.errors.size = 1000;
  EXPECT_FALSE(by(rules::embed_after_stall));
  check.errors.size = 1e7;
  EXPECT_TRUE(by(rules::embed_after_stall));
}

TEST_F(StageRules, ASwitchGoesOnFromTheLastPointAndSparesAnAdvancingRun) {
  EXPECT_FALSE(by(rules::switch_after_stall));
  history.stage_passes = 30'000;
  EXPECT_FALSE(by(rules::switch_after_stall));
  history.stage_passes = 60'000;
  EXPECT_EQ(by(rules::switch_after_stall), (Stage{.step = StepKind::kCg, .origin = Origin::kLastPoint}));
  history.last_halving.passes = 30'000;
  EXPECT_FALSE(by(rules::switch_after_stall));
}

}  // namespace
}  // namespace cuabip::test
