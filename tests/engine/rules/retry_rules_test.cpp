#include <gmock/gmock.h>

#include "engine/rules/table.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

class RetryRules : public testing::Test {
 protected:
  std::optional<Retry> after(Event event, Evidence evidence = {}, const Point* point = nullptr,
                             const Point* best = nullptr) {
    evidence.point = [=] { return point; };
    evidence.best_point = [=] { return best; };
    const Preprocessing preprocessing(model, used.formulation, {});
    History history;
    const std::optional<Decision> decision =
        decide(event, {premises, history, check, {}, evidence, &used, &preprocessing}, history);
    return decision && std::holds_alternative<Retry>(*decision) ? std::optional(std::get<Retry>(*decision))
                                                                : std::nullopt;
  }

  const Evidence failed_stage{.next = Stage{.embedded = true}};
  Premises premises{.factor_cost = [](double /*budget*/) { return 10.0; }};
  Check check;
  // min x + 1e9·y with x + y >= 1 and x <= 1e10.
  Model model = dense_model({1, 1e9}, {{1, {1, 1}, kInfinity}}, {{0, 1e10}, {0, kInfinity}});
  Approach used{{.presolves = false}};
  Point optimum{{1, 0}, {1}};
};

TEST_F(RetryRules, AModelThatIsSolvedAsWrittenHasNothingToTakeBack) {
  check.errors = {0, 0, 0};
  for (const Event event : {Event::kPoint, Event::kRefusal, Event::kRay, Event::kReview, Event::kNothingToRun})
    EXPECT_FALSE(after(event, {.is_ray_due = true, .hints = {true, true}, .refused = {.gap = 1}}, &optimum));
}

TEST_F(RetryRules, AFarBoundComesBackOnceAPointOrARayReachesIt) {
  used.formulation.drops_far_bounds = true;
  const Point far{{1e10, 0}, {0}};
  EXPECT_FALSE(after(Event::kPoint, {}, &optimum));
  EXPECT_FALSE(after(Event::kRay, {.hints = {.looks_infeasible = true}}));
  for (const std::optional<Retry>& retry :
       {after(Event::kPoint, {}, &far), after(Event::kRay, {.hints = {.looks_unbounded = true}}),
        after(Event::kNoVerdict)})
    EXPECT_FALSE(retry.value().approach.formulation.drops_far_bounds);
}

TEST_F(RetryRules, AnIdlePenaltyIsLeftOutOnceAndComesBackIfItWouldBePaid) {
  EXPECT_FALSE(after(Event::kReview, failed_stage, &optimum));
  used = after(Event::kReview, failed_stage, &optimum, &optimum).value().approach;
  EXPECT_EQ(used.formulation.idle_penalties, std::vector<Index>{1});
  EXPECT_FALSE(after(Event::kPoint, {}, &optimum));
  const Point paying{{1, 0}, {2e9}};
  used = after(Event::kPoint, {}, &paying).value().approach;
  EXPECT_TRUE(used.formulation.idle_penalties.empty());
  EXPECT_FALSE(after(Event::kReview, failed_stage, &optimum, &optimum));
}

TEST_F(RetryRules, RowsAreWidenedOnlyBeyondWhatTheyHave) {
  const Evidence evidence{.hints = {.widening_needed = 1e-9}};
  used = after(Event::kRay, evidence).value().approach;
  EXPECT_EQ(used.formulation.widening, 2e-9);
  EXPECT_FALSE(after(Event::kRay, evidence));
}

TEST_F(RetryRules, PresolveIsBlamedOnlyWhenTheMethodIsFarMoreExactThanTheVerifierFinds) {
  model = workshop_model();
  used.formulation.presolves = true;
  check.errors = {1e-9, 0, 0};
  EXPECT_FALSE(after(Event::kRefusal, {.refused = {.gap = 5e-6}}));
  check.errors.primal = 1e-13;
  EXPECT_FALSE(after(Event::kRefusal, {.refused = {.gap = 5e-7}}));
  const Retry retry = after(Event::kRefusal, {.refused = {.gap = 5e-6}}).value();
  EXPECT_FALSE(retry.approach.formulation.presolves);
  EXPECT_TRUE(retry.starts_from_best_point);
}

TEST_F(RetryRules, ALopsidedConeIsBalancedOnceAfterAPlateauThatNoFinishWillFollow) {
  model = dense_model({0, 0, 0}, {}, std::vector<Interval>(3, {-kInfinity, kInfinity}));
  model.column_cones = {{ConeKind::kRotated, 0, 3}};
  premises.has_cones = true;
  const Point lopsided{{5e7, 1, 1e4}, {}};
  EXPECT_FALSE(after(Event::kReview, {}, &lopsided));
  check = {.stage = {.step = StepKind::kDirect}, .work = {10, 1000}};
  EXPECT_FALSE(after(Event::kReview, {.is_ray_due = true}, &lopsided));
  check.stage = {};
  used = after(Event::kReview, {.is_ray_due = true}, &lopsided).value().approach;
  EXPECT_EQ(used.formulation.balancings, 1);
  EXPECT_FALSE(after(Event::kReview, {.is_ray_due = true}, &lopsided));
}

TEST_F(RetryRules, BeforeGivingUpEachThingThatTheUserLeftOpenIsTriedOnce) {
  model = workshop_model();
  used.formulation.presolves = true;
  EXPECT_EQ(after(Event::kNoVerdict, {.has_factored = true}).value().approach.linear_solver, LinearSolver::kIterative);
  EXPECT_EQ(after(Event::kNoVerdict).value().approach.linear_solver, LinearSolver::kDirect);
  premises.may_choose_linear_solver = false;
  used = after(Event::kNoVerdict).value().approach;
  EXPECT_TRUE(used.scales_logarithms && used.formulation.presolves && used.linear_solver == LinearSolver::kAuto);
  used = after(Event::kNoVerdict).value().approach;
  EXPECT_FALSE(used.formulation.presolves);
  EXPECT_FALSE(after(Event::kNoVerdict));
}

}  // namespace
}  // namespace cuabip::test
