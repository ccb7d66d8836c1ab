#pragma once

#include <map>

#include "engine/setup/device_store.h"
#include "engine/setup/factor_planner.h"

namespace cuabip {

// A model with the costly things that are made for its matrix, each when it is first asked for.
class PreparedModel {
 public:
  // The model must outlive this.
  explicit PreparedModel(const Model& model, bool scales_logarithms = false)
      : model_(model), scales_logarithms_(scales_logarithms) {}
  PreparedModel(const PreparedModel&) = delete;
  PreparedModel& operator=(const PreparedModel&) = delete;

  // Call before the rest in each solve. Both arguments must last as long as it does.
  void begin_solve(const MethodChoices& choices, const SolveContext& context);
  // Call after the model's costs or bounds have changed.
  void follow_model(bool has_same_equations, bool has_same_bounds);

  const Model& model() const { return model_; }
  bool scales_logarithms() const { return scales_logarithms_; }
  FactorPlanner& planner() { return planner_; }
  // An iterative step's is computed on its device. The direct step's device depends on its factor, which needs the
  // scaling, so that one is computed on the CPU.
  const Scaling& scaling(StepKind step);
  Device& device(StepKind step);
  Device& device_for_finish(KktSolver& factor) { return devices_.for_finish(factor); }
  // Throws InputError if the factor does not fit in memory.
  KktSolver& kkt();
  // The factorizations so far, in matrix passes.
  double factorization_work() const { return static_cast<double>(factorizations()) * planner_.known_cost(); }
  Start& last_start(StepKind step) { return last_starts_.at(static_cast<std::size_t>(step)); }
  // Since begin_solve().
  Effort effort() const;

  // Stores what was asked for, and asks again when loading. end_resume() then restores the counts.
  void transfer(Archive& archive);
  void end_resume() { solve_.effort.factorizations += stored_factorizations_ - factorizations(); }

 private:
  std::int64_t factorizations() const { return solve_.effort.factorizations + (kkt_ ? kkt_->factorizations() : 0); }

  const Model& model_;
  bool scales_logarithms_;
  CurrentSolve solve_;
  DeviceStore devices_{model_, solve_};
  FactorPlanner planner_{model_, solve_};
  std::map<StepKind, Scaling> scalings_;
  std::unique_ptr<KktSolver> kkt_;
  std::array<Start, 3> last_starts_;
  std::int64_t stored_factorizations_ = 0;
};

}  // namespace cuabip
