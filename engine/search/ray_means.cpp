#include "engine/search/ray_means.h"

#include "core/base/machine_limits.h"
#include "core/linear/blas_buffers.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "engine/choice/factor_cost.h"

namespace cuabip {
namespace {

class FactoredRows {
 public:
  FactoredRows(std::unique_ptr<Model> model, KktPlan plan, const Deadline& deadline)
      : model_(std::move(model)), solver_(*model_, std::move(plan), deadline) {
    // Far enough above rounding to keep dependent rows apart, and below the least eigenvalue of a chain of a million.
    constexpr double kRegularization = 1e-13;
    solver_.factor(Vector(model_->columns(), 1), Vector(model_->rows(), kRegularization));
  }

  Vector shortest_solution(Vector rhs) {
    Vector x(model_->columns());
    solver_.solve(x, rhs);
    return x;
  }

 private:
  std::unique_ptr<Model> model_;
  SparseKktSolver solver_;
};

std::optional<RowFactor> factor_rows(const SparseMatrix& rows, double most_flops, const Deadline& deadline) {
  constexpr double kMemoryShare = 0.25;  // the solver's own factor is there too
  constexpr double kFlopsPerEntryOfASolve = 40;
  constexpr double kPassesToPlan = 10;
  auto model = std::make_unique<Model>(
      Model{.cost = Vector(rows.width), .row_lower = Vector(rows.height()), .by_column = transpose(rows)});
  if (Offset{model->rows()} + model->columns() > kMaxDimension) return std::nullopt;
  std::optional<KktPlan> plan = plan_kkt(*model, most_flops, deadline);
  if (!plan || plan->ordering.flops > most_flops ||
      plan->bytes() > std::min(kMemoryShare * usable_memory_bytes(), address_space_left() - unreserved_blas_bytes()))
    return std::nullopt;
  RowFactor factor{.flops = plan->ordering.flops + plan->assembly_flops + kPassesToPlan * flops_per_pass(*model),
                   .flops_per_solve = kFlopsPerEntryOfASolve * plan->ordering.nonzeros};
  factor.shortest_solution = [factored = std::make_shared<FactoredRows>(std::move(model), std::move(*plan), deadline)](
                                 Vector rhs) { return factored->shortest_solution(std::move(rhs)); };
  return factor;
}

}  // namespace

RayBudget make_ray_budget(const Model& model, double most_work, bool may_factor, const Deadline& deadline) {
  RayBudget budget{.deadline = deadline, .most_work = most_work};
  if (!may_factor || model.ranks().are_several()) return budget;
  budget.flops_per_pass = flops_per_pass(model);
  budget.factor = [deadline](const SparseMatrix& rows, double most) { return factor_rows(rows, most, deadline); };
  return budget;
}

RayBudget budget_to_confirm(const Model& model, const Deadline& deadline) {
  constexpr double kPassesToConfirm = 1e5;  // about as many as a long solve
  return make_ray_budget(model, kPassesToConfirm, true, deadline);
}

}  // namespace cuabip
