#include "engine/rules/table.h"

#include <gtest/gtest.h>

#include "engine/rules/detour_rules.h"
#include "engine/rules/history.h"
#include "engine/rules/stage_rules.h"
#include "tests/support/models.h"

namespace cuabip::test {
namespace {

class RuleTable : public testing::Test {
 protected:
  static constexpr Stage kFinish{Stage::Kind::kFinish, StepKind::kDirect};
  static constexpr Stage kEmbeddedFinish{Stage::Kind::kFinish, StepKind::kDirect, true};
  static constexpr Stage kDirect{.step = StepKind::kDirect};
  static constexpr Stage kLinearized{.step = StepKind::kLinearized};

  std::optional<Decision> ask(Event event, const Check& check, Evidence evidence = {},
                              std::optional<Trend> trend = {}) {
    evidence.findings = &findings;
    evidence.best_point = [] { return nullptr; };
    evidence.point = [this] { return &point; };
    return decide(event, {premises, history, check, trend, evidence, &approach, &preprocessing}, history);
  }
  // The name of the stage that follows, or what happens instead.
  std::string_view after(Event event, const Stage& stage, const Evidence& evidence = {}) {
    const std::optional<Decision> decision = ask(event, {stage}, evidence);
    if (!decision) return "the same";
    return std::holds_alternative<Stage>(*decision) ? name_of(std::get<Stage>(*decision)) : "the end";
  }

  // The stages of a run in which each check costs 20 passes and the error falls by `decay` at each.
  std::vector<Stage> stages_of(double decay, int checks) {
    std::vector<Stage> stages{rules::first_stage(premises, false)};
    Check check{.errors = {1, 0, 0}, .target = 1e-6};
    for (int k = 0; k < checks && after(Event::kReview, stages.back()) != "the end"; ++k) {
      check.stage = stages.back();
      check.work = check.work + Work{1, 20};
      check.errors.primal *= decay;
      if (const auto next = ask(Event::kCheck, check, {}, note_check(history, premises, check))) {
        note_end_of_stage(history);
        stages.push_back(std::get<Stage>(*next));
        check.work = {};
      }
    }
    return stages;
  }

  Premises premises{.factor_cost = [](double /*budget*/) { return 1.0; },
                    .can_afford_quadruple_precision = [] { return true; }};
  History history;
  Findings findings;
  Approach approach{{.presolves = false}};
  Model model = workshop_model();
  Point point{Vector(2), Vector(3)};
  Preprocessing preprocessing{model, approach.formulation, {}};
};

TEST_F(RuleTable, AnAdvancingRunIsLeftAlone) {
  premises.may_factor = false;
  EXPECT_EQ(stages_of(0.995, 2500).size(), 1);
}

TEST_F(RuleTable, EachRemedyIsTriedOnAStallBeforeGivingUp) {
  premises.may_factor = false;
  const std::vector<Stage> stages = stages_of(1, 200'000);
  ASSERT_GE(stages.size(), 4);
  EXPECT_EQ(stages[1].step, StepKind::kCg);
  EXPECT_EQ(stages[2].step, StepKind::kLinearized);
  EXPECT_TRUE(stages[3].embedded);
  EXPECT_EQ(after(Event::kReview, stages.back()), "the end");
}

TEST_F(RuleTable, ThePaperAlternatesBurstsWithAdmmOnOneIterate) {
  premises = {.preset = Preset::kPaper, .must_factor = true, .starts_embedded = true};
  const std::vector<Stage> stages = stages_of(0.999, 100);
  ASSERT_GE(stages.size(), 4);
  for (std::size_t k = 1; k < stages.size(); ++k) {
    EXPECT_EQ(stages[k].is_finish(), k % 2 == 1);
    EXPECT_EQ(stages[k].origin, Stage::Origin::kLastPoint);
  }
}

TEST_F(RuleTable, OnlyOurPresetFinishesPastTheTolerance) {
  findings = {.verification = Verification(), .excess = 0.5};
  EXPECT_EQ(after(Event::kVerified, kFinish), "the end");
  findings.verification = {.objective_uncertainty = 1e-5};
  EXPECT_EQ(after(Event::kVerified, kFinish), "the same");
  premises.preset = Preset::kPaper;
  EXPECT_EQ(after(Event::kVerified, kFinish), "the end");
}

TEST_F(RuleTable, TheDearDetoursWaitUntilBothFinishesHaveFailed) {
  EXPECT_EQ(after(Event::kReview, kFinish, {.next = kEmbeddedFinish}), "finish");
  const Stage ray = std::get<Stage>(ask(Event::kReview, {kEmbeddedFinish}, {.next = kDirect}).value());
  EXPECT_EQ(name_of(ray), "ray");
  const Stage quadruple = std::get<Stage>(ask(Event::kDetourEnds, {ray}, {.next = kDirect}).value());
  EXPECT_EQ(name_of(quadruple), "quadruple");
  EXPECT_EQ(after(Event::kDetourEnds, quadruple, {.next = kDirect}), "direct");
  premises.is_linear = false;
  EXPECT_EQ(after(Event::kReview, kEmbeddedFinish, {.next = kDirect}), "quadruple");
  approach.formulation.widening = 1e-9;
  EXPECT_EQ(after(Event::kReview, kEmbeddedFinish, {.next = kDirect}), "direct");
}

TEST_F(RuleTable, AnInexactOptimumIsOnlyTestedForAFaintRay) {
  findings = {.verification = Verification(), .excess = 0.5};
  const Stage ray = std::get<Stage>(ask(Event::kReview, {kEmbeddedFinish}, {.next = kDirect}).value());
  EXPECT_EQ(name_of(ray), "ray");
  EXPECT_EQ(after(Event::kDetourEnds, ray, {.next = kDirect}), "the end");
}

TEST_F(RuleTable, RowsArePolishedForFeasibilityEpsOrWhenTheyAloneLag) {
  const Evidence lagging{.run_passes = 5000, .refused = {.primal_residual = 1e-4}};
  EXPECT_EQ(after(Event::kRefusal, kLinearized, {.run_passes = 100, .refused = lagging.refused}), "the same");
  EXPECT_EQ(
      after(Event::kRefusal, kLinearized, {.run_passes = 5000, .refused = {.primal_residual = 1e-4, .gap = 1e-4}}),
      "the same");
  EXPECT_EQ(after(Event::kRefusal, kLinearized, lagging), "polish");
  EXPECT_EQ(after(Event::kRefusal, kLinearized, lagging), "the same");
  premises.tolerance.primal_eps = 1e-9;
  EXPECT_EQ(after(Event::kRefusal, {}, {.refused = {.primal_residual = 1e-7}}), "polish");
  premises.tests_rows_only = true;
  EXPECT_EQ(after(Event::kRefusal, {}, {.refused = {.primal_residual = 1e-7}}), "the same");
}

TEST_F(RuleTable, MultipliersArePolishedWhenTheyAloneLag) {
  const auto polishes = [&](const Errors& errors) {
    const auto decision = ask(Event::kReview, {kLinearized, {}, errors}, {.run_passes = 5000});
    return decision && std::get<Stage>(*decision).polishes_multipliers();
  };
  EXPECT_FALSE(polishes({1e-9, 1e-3, 1e-4}));
  EXPECT_FALSE(polishes({1e-4, 1e-3, 1e-9}));
  EXPECT_TRUE(polishes({1e-9, 1e-3, 1e-9}));
  EXPECT_FALSE(polishes({1e-9, 1e-3, 1e-9}));
}

TEST_F(RuleTable, AnUnboundedModelsRowsGetABoundedTry) {
  const Retry retry = std::get<Retry>(ask(Event::kUnbounded, {}, {.iterations = 50}).value());
  EXPECT_EQ(retry.iterations_for_rows_alone, 1500);
}

TEST_F(RuleTable, APolishEndsOnceOnlyTheGapFails) {
  EXPECT_EQ(rules::polishing_budget_after(70, 5, 5), 70);
  EXPECT_EQ(rules::polishing_budget_after(70, 5, 0.5), 0);
  constexpr Stage kPolish{.objective = Stage::Objective::kRowsOnly};
  EXPECT_FALSE(rules::is_detour_over({kPolish, {1, 60}}, {.polishing_budget = 70}));
  EXPECT_TRUE(rules::is_detour_over({kPolish, {1, 80}}, {.polishing_budget = 70}));
}

TEST_F(RuleTable, AnOptimumIsTightenedForCrossoverAndThenSharpened) {
  premises.wants_vertex = true;
  Stage stage = kLinearized;
  for (const char* name : {"tighten", "sharpen"}) {
    stage = std::get<Stage>(ask(Event::kOptimum, {stage}).value());
    EXPECT_EQ(name_of(stage), name);
  }
  EXPECT_EQ(after(Event::kOptimum, stage), "the same");
}

}  // namespace
}  // namespace cuabip::test
