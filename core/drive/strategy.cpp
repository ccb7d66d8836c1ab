#include "core/drive/strategy.h"

#include <algorithm>

#include "core/base/errors.h"

namespace cuabip {

Strategy::Strategy(const Settings& settings, const Model& model)
    : settings_(settings),
      features_(measure_features(model, settings.eps)),
      recipe_(*std::ranges::find(all_recipes(), settings.recipe == "auto" ? choose_recipe(features_) : settings.recipe,
                                 &Recipe::name)),
      has_null_objective_(model.has_null_objective()),
      is_linear_(model.is_linear()) {
  if (!is_linear_ && settings.linear_solver == LinearSolver::kLinearized) {
    throw InputError("the linearized step is for LPs: use linear-solver cg, iterative, direct or auto");
  }
}

ScalingPlan Strategy::scaling(StepKind step) const {
  const bool follows_recipe = settings_.recipe != "auto" || step == recipe_.step;
  ScalingPlan plan = follows_recipe ? recipe_.scaling : kThoroughScaling;
  if (step == StepKind::kLinearized && !follows_recipe && !has_null_objective_) plan = {.geometric_rounds = 0};
  if (is_paper()) plan = {.geometric_rounds = 0};
  const auto rounds = [](Switch wanted, int planned, int usual) {
    if (!wanted) return planned;
    return *wanted ? usual : 0;
  };
  plan.geometric_rounds = rounds(settings_.geometric_scaling, plan.geometric_rounds, 8);
  plan.ruiz_rounds = rounds(settings_.ruiz_scaling, plan.ruiz_rounds, 10);
  plan.euclidean_rounds = rounds(settings_.euclidean_scaling, plan.euclidean_rounds, 20);
  plan.pock_chambolle = settings_.pock_chambolle_scaling.value_or(plan.pock_chambolle);
  return plan;
}

BarrierRule Strategy::barrier_rule() const {
  return settings_.mu_rule.value_or(is_paper() ? BarrierRule::kHybrid : BarrierRule::kAdaptive);
}

StepKind Strategy::first_iterative_step() const {
  if (settings_.linear_solver == LinearSolver::kLinearized) return StepKind::kLinearized;
  return settings_.linear_solver == LinearSolver::kCg || needs_admm() ? StepKind::kCg : recipe_.step;
}

bool Strategy::may_switch() const {
  const LinearSolver solver = settings_.linear_solver;
  return (solver == LinearSolver::kAuto || solver == LinearSolver::kIterative) && !needs_admm() &&
         settings_.switching.value_or(true);
}

Tuning Strategy::tuning(StepKind step, bool embedded) const {
  Tuning tuning{.step = step,
                .embedding = embedded,
                .halpern = settings_.halpern.value_or(!is_paper()),
                .adaptive_sigma = settings_.adaptive_sigma.value_or(!is_paper()),
                .barrier_rule = barrier_rule(),
                .average_restart = settings_.average_restart.value_or(is_paper()),
                .average_stop = settings_.average_stop.value_or(is_paper()),
                .early_check = settings_.early_check.value_or(true),
                .metric_cap = recipe_.cg_metric_cap,
                .cg_reduction = recipe_.cg_reduction};
  if (step == StepKind::kDirect) tuning.metric_cap = 100;
  if (step == StepKind::kLinearized) {
    tuning.metric_barrier_weight = 1000;
    tuning.metric_cap = 30;
    tuning.metric_sixteenths = 12;
    tuning.sigma_sixteenths = 10;
    tuning.epoch_decay = 0.3;
    tuning.epoch_fraction = 0.13;
    tuning.batch = 24;
    tuning.skips_idle_lines = settings_.skip_idle.value_or(true);
  }
  // They gain nothing for QP and cones.
  tuning.travel_weights = settings_.travel_weights.value_or(step != StepKind::kDirect && is_linear_ && !is_paper());
  if (step == StepKind::kCg && tests_rows_only() && !embedded) tuning.settling_refits = 10;
  if (is_paper()) {
    tuning.relaxation = 1.8;
    tuning.dual_regularization = 1e-3;
  }
  if (tuning.barrier_rule != BarrierRule::kAdaptive) tuning.batch = 10;
  if (settings_.half_update == false) tuning.relaxation = 1;
  if (!settings_.barrier_metric.value_or(!is_paper())) tuning.metric_cap = 1;
  return tuning;
}

}  // namespace cuabip
