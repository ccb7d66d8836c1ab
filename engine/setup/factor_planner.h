#pragma once

#include "core/linear/data_kkt_solver.h"
#include "engine/setup/current_solve.h"
#include "engine/setup/plan_search.h"

namespace cuabip {

// Finds out what factoring a model would cost, with no more effort than the answer is worth, and makes the solver.
class FactorPlanner {
 public:
  FactorPlanner(const Model& model, CurrentSolve& solve) : model_(model), solve_(solve) {}

  // One factorization in matrix passes; infinite if it is far above the budget or would not fit in memory. It is also
  // infinite while the host plans beside a GPU, for passes_to_plan() from the `passes` at which it was first asked.
  double factor_cost(double budget, double passes);
  // On the CPU, as far as it is known; otherwise 0.
  double known_cost() const;
  // Zero if planning holds up the solve instead.
  double passes_to_plan() const;
  // Waits for the plan, or makes it whatever that takes.
  void finish_planning();
  // After that. Throws InputError if the factor does not fit in memory.
  std::unique_ptr<KktSolver> make_solver(const Scaling& scaling);
  // Whether that solver holds only for the model's present bounds. It can then be made again.
  bool has_left_out_rows() const { return has_left_out_rows_; }
  // No thread reads the model afterwards.
  void stop_planning() { plan_search_.reset(); }

  // Stores what was asked for, and asks again when loading.
  void transfer(Archive& archive);

 private:
  bool plan_dense_factorization();
  bool is_plan_final() const { return data_shape_ || is_ordered_for_good_; }
  // In the background if it has passes at which it is due.
  void plan_factorization(double most_flops, std::optional<double> due_passes = std::nullopt);
  void take_background_plan();
  void adopt(std::optional<KktPlan> plan, double most_flops);

  const Model& model_;
  CurrentSolve& solve_;
  std::optional<KktPlan> plan_;
  std::optional<BackgroundPlanSearch> plan_search_;
  std::optional<DataShape> data_shape_;
  double planned_flops_ = 0;  // the limit of the last search for a plan
  double flops_for_next_search_ = 0;
  bool is_for_host_ = false;
  bool is_ordered_for_good_ = false;
  bool has_left_out_rows_ = false;
  double factor_cost_ = kInfinity;
};

}  // namespace cuabip
