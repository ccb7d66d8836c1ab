#include "engine/setup/prepared_model.h"

#include "core/scaling/logarithmic_scaling.h"

namespace cuabip {

void PreparedModel::begin_solve(const MethodChoices& choices, const SolveContext& context) {
  solve_ = {&choices,
            &context,
            context.deadline,
            {.factorizations = kkt_ ? -kkt_->factorizations() : 0, .reused_setup = solve_.context != nullptr}};
}

void PreparedModel::follow_model(bool has_same_equations, bool has_same_bounds) {
  // An equation's slack has no step, so the metric holds only while the same rows are equations.
  if (!has_same_equations) last_starts_ = {};
  if (!has_same_bounds && planner_.has_left_out_rows()) kkt_.reset();
  for (auto& [step, scaling] : scalings_) measure_sizes(model_, scaling);
  devices_.follow_model();
}

const Scaling& PreparedModel::scaling(StepKind step) {
  if (const auto found = scalings_.find(step); found != scalings_.end()) return found->second;
  Device& scaler = step != StepKind::kDirect || model_.split ? device(step) : devices_.cpu();
  const SetupTimer timer(solve_);
  ScalingPlan plan = solve_.choices->scaling(step);
  const Vector first_factors = scales_logarithms_ ? logarithmic_scaling(model_, solve_.deadline) : Vector();
  if (scales_logarithms_) plan.geometric_rounds = 0;
  plan.first_factors = first_factors;
  Scaling scaling = scaler.equilibrate(plan, solve_.deadline);
  scale_columns_without_entries(model_, scaling);
  measure_sizes(model_, scaling);
  return scalings_[step] = std::move(scaling);
}

Device& PreparedModel::device(StepKind step) {
  return devices_.for_step(step == StepKind::kDirect && !model_.split ? &kkt() : nullptr);
}

KktSolver& PreparedModel::kkt() {
  if (!kkt_) {
    planner_.finish_planning();
    kkt_ = planner_.make_solver(scaling(StepKind::kDirect));
  }
  return *kkt_;
}

Effort PreparedModel::effort() const {
  Effort effort = solve_.effort;
  effort.factorizations = factorizations();
  return effort;
}

void PreparedModel::transfer(Archive& archive) {
  for (Start& start : last_starts_) archive(start.sigma, start.mu, start.metric, start.travel);
  bool has_kkt = kkt_ != nullptr;
  stored_factorizations_ = factorizations();
  archive(has_kkt, stored_factorizations_);
  planner_.transfer(archive);
  if (has_kkt) kkt().transfer(archive);
}

}  // namespace cuabip
