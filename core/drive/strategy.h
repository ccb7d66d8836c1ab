#pragma once

#include "core/drive/recipes.h"
#include "core/settings/settings.h"

namespace cuabip {

// The settings with every "auto" resolved for one model.
class Strategy {
 public:
  Strategy(const Settings& settings, const Model& model);

  const Recipe& recipe() const { return recipe_; }
  const Features& features() const { return features_; }
  ScalingPlan scaling(StepKind step) const;
  Tuning tuning(StepKind step, bool embedded) const;
  StepKind first_iterative_step() const;

  bool must_factor() const { return settings_.linear_solver == LinearSolver::kDirect; }
  bool may_factor() const { return must_factor() || settings_.linear_solver == LinearSolver::kAuto; }
  bool may_finish() const { return may_factor() && settings_.finish.value_or(true); }
  bool may_switch() const;
  bool starts_embedded() const { return settings_.embedding.value_or(is_paper()); }
  bool may_embed() const {
    return settings_.embedding != false && settings_.linear_solver != LinearSolver::kLinearized;
  }
  bool rebalances_warm_starts() const { return !needs_admm() && settings_.adaptive_sigma.value_or(!is_paper()); }
  bool is_linear() const { return is_linear_; }
  bool wants_few_digits() const { return settings_.eps >= 1e-3; }
  bool is_paper() const { return settings_.preset == Preset::kPaper; }
  bool tests_rows_only() const { return has_null_objective_ && settings_.null_objective.value_or(true); }

 private:
  BarrierRule barrier_rule() const;
  bool needs_admm() const { return !is_linear_ || starts_embedded() || barrier_rule() != BarrierRule::kAdaptive; }

  Settings settings_;
  Features features_;
  Recipe recipe_;
  bool has_null_objective_;
  bool is_linear_;
};

}  // namespace cuabip
