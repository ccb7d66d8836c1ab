#include "engine/choice/method_choices.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/base/errors.h"
#include "engine/choice/factor_cost.h"
#include "engine/setup/device_choice.h"

namespace cuabip {

// What a preset means by "auto".
struct MethodChoices::PresetDefaults {
  Tuning tuning;
  bool barrier_metric;
  std::optional<ScalingPlan> scaling;  // by the recipe if empty
};

namespace {

// Each refit of the direct step is exact, so its metric may go further than CG's.
constexpr double kDirectMetricCap = 100;
// Beyond this, a boost costs more CG steps than it saves iterations.
constexpr double kBoostCap = 10;
constexpr int kBatchOnTheCentralPath = 10;
constexpr int kRefitsToSettleWithoutObjective = 10;

// docs/method.md has the formulas. The passes are flat around each of these.
void tune_linearized_step(Tuning& tuning) {
  tuning.metric_barrier_weight = 1000;
  tuning.metric_cap = 30;
  tuning.metric_sixteenths = 12;
  tuning.sigma_sixteenths = 10;
  tuning.epoch_decay = 0.3;
  tuning.epoch_fraction = 0.05;
  tuning.batch = 24;
}

// Near an optimum the first epochs' travel is mostly noise, and only the tail is left, which needs long epochs.
void tune_for_warm_start(Tuning& tuning) {
  const bool is_linearized = tuning.step == StepKind::kLinearized;
  tuning.sigma_sixteenths = is_linearized ? 6 : 4;
  if (!is_linearized) return;
  tuning.epoch_fraction = 0.2;
  tuning.epoch_decay = 0.2;
  tuning.batch = 12;  // the run is short, so its first refits and its end should not wait
}

// A switch that is on asks for the usual number of rounds.
int rounds(Switch wanted, int planned, int usual) {
  if (!wanted) return planned;
  return *wanted ? usual : 0;
}

}  // namespace

const MethodChoices::PresetDefaults& MethodChoices::defaults_of(Preset preset) {
  static const PresetDefaults own{.tuning = {.travel_weights = true}, .barrier_metric = true};
  static const PresetDefaults paper{.tuning = {.embedding = true,
                                               .halpern = false,
                                               .adaptive_sigma = false,
                                               .barrier_rule = BarrierRule::kHybrid,
                                               .average_restart = true,
                                               .average_stop = true,
                                               .relaxation = 1.8,
                                               .dual_regularization = 1e-3},
                                    .barrier_metric = false,
                                    .scaling = kRuizScaling};
  return preset == Preset::kPaper ? paper : own;
}

MethodChoices::MethodChoices(const Settings& settings, const Model& model)
    : settings_(settings),
      preset_(defaults_of(settings.preset)),
      features_(measure_features(model, settings.eps)),
      recipe_(*std::ranges::find(all_recipes(), settings.recipe == "auto" ? choose_recipe(features_) : settings.recipe,
                                 &Recipe::name)) {
  const LinearSolver solver = settings.linear_solver;
  if (!model.is_linear() && solver == LinearSolver::kLinearized) {
    throw InputError("the linearized step is for LPs: use linear-solver cg, iterative, direct or auto");
  }
  const bool starts_embedded = settings.embedding.value_or(preset_.tuning.embedding);
  const bool needs_admm = !model.is_linear() || starts_embedded ||
                          settings.mu_rule.value_or(preset_.tuning.barrier_rule) != BarrierRule::kAdaptive;
  // A factorization numbers columns and rows together, and the embedding adds a row for each second bound.
  const ModelSize size = model.whole();
  const bool can_factor = Offset{size.columns} + size.rows <= kMaxDimension;
  const bool can_embed = size.columns + Offset{2} * size.rows <= kMaxDimension / (model.has_cones() ? 2 : 1);
  if ((solver == LinearSolver::kDirect && !can_factor) || (starts_embedded && !can_embed))
    throw InputError("the model has too many rows and columns for a factorization or the embedding");
  const bool may_factor =
      (solver == LinearSolver::kDirect || solver == LinearSolver::kAuto) && can_factor && !model.split;
  const StepKind free_step = solver == LinearSolver::kCg || needs_admm ? StepKind::kCg : recipe_.step;
  const double rows = size.rows;
  const bool has_null_objective = model.has_null_objective_on_all_ranks();
  premises_ = {.tolerance = {settings.eps, settings.norm, settings.feasibility_eps},
               .preset = settings.preset,
               .must_factor = solver == LinearSolver::kDirect,
               .must_linearize = solver == LinearSolver::kLinearized,
               .may_factor = may_factor,
               .may_finish = may_factor && settings.finish.value_or(true),
               .may_switch = (solver == LinearSolver::kAuto || solver == LinearSolver::kIterative) && !needs_admm &&
                             settings.switching.value_or(true),
               .may_embed = can_embed && settings.embedding != false && solver != LinearSolver::kLinearized,
               .starts_embedded = starts_embedded,
               .rebalances_warm_starts = !needs_admm && settings.adaptive_sigma.value_or(preset_.tuning.adaptive_sigma),
               .may_choose_linear_solver = solver == LinearSolver::kAuto,
               .may_drop_presolve = settings.presolve != true,
               .may_leave_gpu = !demands_gpu(settings),
               .wants_vertex = settings.seeks_vertex(),
               .wants_exact_zeros = settings.exact_zeros.value_or(true),
               .insists_on_exact_zeros = settings.exact_zeros.value_or(false),
               .first_iterative_step = solver == LinearSolver::kLinearized ? StepKind::kLinearized : free_step,
               .is_linear = model.is_linear(),
               .has_cones = model.has_cones(),
               .tests_rows_only = has_null_objective && settings.null_objective.value_or(true),
               .nonzeros = size.nonzeros,
               .entries_per_line = static_cast<double>(size.nonzeros) / std::max({1, size.rows, size.columns}),
               .flops_per_pass = flops_per_pass(model),
               .dense_factor_cost = factor_cost_in_passes(model, rows * rows * rows / 3, rows * rows / 2)};
}

bool MethodChoices::follows_recipe(StepKind step) const { return settings_.recipe != "auto" || step == recipe_.step; }

ScalingPlan MethodChoices::scaling(StepKind step) const {
  const ScalingPlan for_step = step == StepKind::kLinearized ? kRuizScaling : kThoroughScaling;
  ScalingPlan plan = preset_.scaling.value_or(follows_recipe(step) ? recipe_.scaling : for_step);
  plan.geometric_rounds = rounds(settings_.geometric_scaling, plan.geometric_rounds, ScalingPlan().geometric_rounds);
  plan.ruiz_rounds = rounds(settings_.ruiz_scaling, plan.ruiz_rounds, kRuizScaling.ruiz_rounds);
  if (settings_.euclidean_scaling) plan.euclidean_rounds = 0;
  plan.sinkhorn_rounds = rounds(settings_.euclidean_scaling, plan.sinkhorn_rounds, kEuclideanScaling.sinkhorn_rounds);
  plan.pock_chambolle = settings_.pock_chambolle_scaling.value_or(plan.pock_chambolle);
  return plan;
}

Tuning MethodChoices::tuning(const Stage& stage) const {
  Tuning tuning = preset_.tuning;
  tuning.step = stage.step;
  tuning.embedding = stage.embedded;
  tuning.ignores_objective = stage.polishes_rows();
  tuning.ignores_bounds = stage.polishes_multipliers();
  tuning.pairs_points = stage.step == StepKind::kLinearized && !stage.is_polish() && !tests_rows_only();
  tuning.keeps_multipliers = !tests_rows_only() || stage.embedded || stage.factors();
  tuning.halpern = settings_.halpern.value_or(tuning.halpern);
  tuning.adaptive_sigma = settings_.adaptive_sigma.value_or(tuning.adaptive_sigma);
  tuning.barrier_rule = settings_.mu_rule.value_or(tuning.barrier_rule);
  tuning.average_restart = settings_.average_restart.value_or(tuning.average_restart);
  tuning.average_stop = settings_.average_stop.value_or(tuning.average_stop);
  tuning.early_check = settings_.early_check.value_or(true);
  // They gain nothing for QP and cones.
  tuning.travel_weights =
      settings_.travel_weights.value_or(tuning.travel_weights && !stage.factors() && premises_.is_linear);
  tuning.skips_idle_lines = settings_.skip_idle.value_or(true);
  // The embedding solves far more exactly than CG's usual reduction.
  const bool is_plain_lp = premises_.is_linear && !stage.embedded;
  tuning.single_precision = settings_.single_precision.value_or(true) && is_plain_lp;
  tuning.blocks = settings_.blocks.value_or(true) && is_plain_lp && stage.step == StepKind::kCg;
  tuning.forest = settings_.forest.value_or(true);
  tuning.metric_cap = stage.factors() ? kDirectMetricCap : recipe_.cg_metric_cap;
  tuning.cg_reduction = recipe_.cg_reduction;
  if (stage.step == StepKind::kLinearized) tune_linearized_step(tuning);
  if (stage.step == StepKind::kCg && tests_rows_only() && !stage.embedded)
    tuning.settling_refits = kRefitsToSettleWithoutObjective;
  if (stage.purpose == Stage::Purpose::kSolveWarm) tune_for_warm_start(tuning);
  if (tuning.barrier_rule != BarrierRule::kAdaptive) tuning.batch = kBatchOnTheCentralPath;
  if (settings_.half_update == false) tuning.relaxation = 1;
  if (!settings_.barrier_metric.value_or(preset_.barrier_metric)) tuning.metric_cap = 1;
  const bool may_boost = tuning.metric_cap > 1 && !stage.embedded && !tuning.average_restart && !tuning.average_stop;
  if (may_boost && settings_.nesterov_todd.value_or(true)) tuning.boost_cap = kBoostCap;
  return tuning;
}

std::optional<std::string> MethodChoices::describe_recipe(StepKind step) const {
  if (!follows_recipe(step)) return std::nullopt;
  const LinearSolver asked = settings_.linear_solver;
  if (settings_.recipe == "auto" && (asked == LinearSolver::kCg || asked == LinearSolver::kLinearized))
    return std::nullopt;
  if (settings_.recipe == "auto")
    return fmt::format("path: of the two iterative steps, {} has taken fewer passes on models like this",
                       name_of(step));
  return fmt::format(
      "recipe: {} (columns_per_row {:.3g}, entries_per_column {:.3g}, equation_share {:.3g}, "
      "cost_share {:.3g}, boxed_share {:.3g}, magnitude_spread {:.3g}, digits {:.3g})",
      recipe_.name, features_.columns_per_row, features_.entries_per_column, features_.equation_share,
      features_.cost_share, features_.boxed_share, features_.magnitude_spread, features_.digits);
}

}  // namespace cuabip
