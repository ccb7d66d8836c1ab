#include "core/drive/pilot.h"

namespace cuabip {
namespace {

constexpr double kFactorizationsPerSolve = 30;
constexpr double kPassesOfATypicalSolve = 10'000;
constexpr double kPassesToOrder = 150;
constexpr double kEntriesOfAThinColumn = 5;  // such graphs order quickly, and often have little fill
constexpr int kPaperStepsInARow = 5;

}  // namespace

double flops_per_pass(const Model& model) {
  double eigenvalue_flops = 0;
  for (const Cone& cone : model.variable_cones())
    eigenvalue_flops += cone.kind == ConeKind::kSemidefinite ? 40 * std::pow(cone.order(), 3) : 0;
  return eigenvalue_flops + 40 * (2.0 * static_cast<double>(model.nonzeros() + model.quadratic.nonzeros()) +
                                  4.0 * (model.rows() + model.columns()) + 1000);
}

double factor_cost_in_passes(const Model& model, double flops, double nonzeros) {
  return 10 + (flops + 400 * nonzeros) / flops_per_pass(model);
}

Pilot::Pilot(const Strategy& strategy, const Model& model, FactorCost factor_cost)
    : strategy_(strategy),
      factor_cost_(std::move(factor_cost)),
      dense_factor_cost_(factor_cost_in_passes(model, std::pow(model.rows(), 3) / 3, std::pow(model.rows(), 2) / 2)),
      is_small_(model.nonzeros() < 100'000) {}

bool Pilot::factoring_pays(double expected_passes) const {
  const double budget = expected_passes / kFactorizationsPerSolve;
  return strategy_.may_factor() && factor_cost_(budget) <= budget;
}

Stage Pilot::first_stage(bool is_warm) {
  // Ordering a large graph can cost more than solving, so it waits until iterating has proved slow. Feasibility
  // problems often do not, and nor do loose tolerances, which end before the slow tail.
  double expected = strategy_.tests_rows_only() ? kPassesOfATypicalSolve / 10 : kPassesOfATypicalSolve;
  if (!strategy_.is_linear()) expected *= 3;  // first-order methods are slower on curved problems
  if (strategy_.wants_few_digits()) expected = kPassesOfATypicalSolve / 10;
  const bool may_order_now = !strategy_.is_linear() || kFactorizationsPerSolve * dense_factor_cost_ <= expected ||
                             (is_small_ && !strategy_.tests_rows_only()) ||
                             strategy_.features().entries_per_column <= kEntriesOfAThinColumn;

  if (strategy_.must_factor() || (may_order_now && factoring_pays(expected))) return admm(StepKind::kDirect);
  if (!is_warm || !strategy_.rebalances_warm_starts()) return admm(strategy_.first_iterative_step());
  return {Stage::Kind::kWarmAdmm, strategy_.first_iterative_step()};
}

bool Pilot::has_given_up() const {
  const double patience = state_.finishes > 0 && !strategy_.is_paper() ? 1e5 : 2e6;
  const double passes = state_.passes_before_stage + state_.stage_passes;
  return state_.breakdowns > 8 || passes > patience + 50 * state_.best.passes;
}

std::optional<Stage> Pilot::steer(const Stage& stage, const Work& work, const Errors& errors, double target,
                                  bool is_stuck) {
  state_.stage_passes = work.passes;
  state_.stage_error = std::min(state_.stage_error, errors.worst());
  if (errors.worst() < 0.5 * state_.best.error)
    state_.best = {state_.passes_before_stage + work.passes, errors.worst()};
  const std::optional<Stage> next = decide(stage, work, errors, target, is_stuck);
  if (!next) return next;
  state_.finishes += next->kind == Stage::Kind::kFinish && stage.kind != Stage::Kind::kFinish ? 1 : 0;
  state_.passes_before_stage += std::exchange(state_.stage_passes, 0);
  state_.stage_error = kInfinity;
  state_.window = {};
  return next;
}

std::optional<Stage> Pilot::after_finish(const Stage& stage, const Work& work, bool is_stuck) const {
  const bool is_over = is_stuck || work.iterations >= (strategy_.is_paper() ? kPaperStepsInARow : 300);
  if (!is_over) return std::nullopt;
  if (!stage.embedded && state_.finishes <= 1 && !strategy_.is_paper() && strategy_.may_embed()) {
    return Stage{Stage::Kind::kFinish, StepKind::kDirect, true, true};
  }
  return admm(StepKind::kDirect);
}

// Progress is judged over windows that grow with the run, because first-order methods advance in bursts.
double Pilot::window_length(const Stage& stage) const {
  if (strategy_.is_paper()) return std::max(300.0, (state_.passes_before_stage + state_.window.passes) / 4);
  if (!stage.factors()) return std::max(kPassesToOrder / 3, state_.window.passes / 2);
  return state_.finishes == 0 ? 0 : std::max(200.0, state_.passes_before_stage);
}

std::optional<Stage> Pilot::decide(const Stage& stage, const Work& work, const Errors& errors, double target,
                                   bool is_stuck) {
  if (stage.kind == Stage::Kind::kFinish) return after_finish(stage, work, is_stuck);
  if (is_stuck) {
    Stage again = admm(stage.step);
    again.cold = ++state_.breakdowns % 2 == 0;
    return again;
  }
  if (state_.window.error == kInfinity) state_.window = {work.passes, state_.stage_error};
  const double length = work.passes - state_.window.passes;
  if (length < window_length(stage)) return std::nullopt;
  const double gain =
      std::log(std::exchange(state_.window, {work.passes, state_.stage_error}).error / state_.stage_error);
  const double remaining = gain > 0 ? length * std::log(state_.stage_error / target) / gain : kInfinity;
  const bool is_growing = errors.size > 2 * std::exchange(state_.size_at_window, errors.size);
  const double passes = state_.passes_before_stage + work.passes;
  // A rough point is a worse start than none once the boundary is curved.
  const bool starts_cold =
      !strategy_.is_linear() && !strategy_.is_paper() && state_.finishes == 0 && state_.stage_error > 1e-3;
  const Stage finish{Stage::Kind::kFinish, StepKind::kDirect, false, starts_cold};

  if (stage.factors() && strategy_.may_finish() && remaining > 2 * length) return finish;
  const double expected = strategy_.tests_rows_only() ? std::min(remaining, 8 * passes)
                                                      : std::min(4 * remaining, kPassesOfATypicalSolve + 8 * passes);
  if (!stage.factors() && expected > 8 * kPassesToOrder && factoring_pays(expected)) {
    return strategy_.may_finish() && !strategy_.is_paper() ? finish : admm(StepKind::kDirect);
  }
  if (stage.embedded && !strategy_.starts_embedded()) {
    const bool is_over = work.passes > state_.passes_before_stage / 4 && remaining > passes;
    return is_over ? std::optional(admm(stage.step)) : std::nullopt;
  }
  const bool has_stalled =
      work.passes > 3000 * std::pow(2, state_.switches + state_.embeddings) && passes > 3 * state_.best.passes;
  if (!has_stalled) return std::nullopt;
  if (!stage.embedded && strategy_.may_embed() &&
      (is_growing || state_.embeddings < state_.switches / 2 || !strategy_.may_switch())) {
    ++state_.embeddings;
    return Stage{.step = stage.factors() ? StepKind::kDirect : StepKind::kCg, .embedded = true, .cold = true};
  }
  if (stage.factors() || !strategy_.may_switch()) return std::nullopt;
  ++state_.switches;
  return admm(stage.step == StepKind::kCg ? StepKind::kLinearized : StepKind::kCg);
}

}  // namespace cuabip
