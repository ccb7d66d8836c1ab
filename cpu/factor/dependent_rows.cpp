#include "cpu/factor/dependent_rows.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/verify/verifier.h"
#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {
namespace {

// Solves on a copy of the model in which the dropped rows are empty.
class ReducedKktSolver final : public KktSolver {
 public:
  ReducedKktSolver(std::unique_ptr<Model> model, KktPlan plan, std::vector<bool> is_dropped, const Deadline& deadline)
      : model_(std::move(model)), is_dropped_(std::move(is_dropped)), solver_(*model_, std::move(plan), deadline) {}

  void factor(std::span<const double> column_weight, std::span<const double> row_weight,
              std::span<const double> cone_weights) override {
    solver_.factor(column_weight, row_weight, cone_weights);
  }
  void solve(std::span<double> columns, std::span<double> rows) override {
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = is_dropped_[i] ? 0.0 : rows[i];
    solver_.solve(columns, rows);
  }
  std::int64_t factorizations() const override { return solver_.factorizations(); }
  double solves_per_factorization() const override { return solver_.solves_per_factorization(); }
  void transfer(Archive& archive) override { solver_.transfer(archive); }

 private:
  std::unique_ptr<Model> model_;
  std::vector<bool> is_dropped_;
  SparseKktSolver solver_;
};

// Empty if the equations contradict each other, which is for the solver to prove.
std::vector<bool> find_dependent_equations(const Model& model, const Scaling& scaling, const KktPlan& plan,
                                           const Deadline& deadline) {
  Point weights{scaling.column, scaling.row};
  for (double& weight : weights.x) weight *= weight;
  Point solution{Vector(model.columns()), Vector(model.rows())};
  for (Index i = 0; i < model.rows(); ++i) {
    const bool is_equation = model.row_lower[i] == model.row_upper[i];
    weights.y[i] = (is_equation ? 1e-16 : 1) / square(scaling.row[i]);
    solution.y[i] = is_equation ? model.row_lower[i] : 0;
  }
  SparseKktSolver solver(model, plan, deadline);
  solver.factor(weights.x, weights.y);
  solver.solve(solution.x, solution.y);
  const Vector activities = row_activities(model, solution.x);
  std::vector<bool> is_dependent(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    is_dependent[i] = model.row_lower[i] == model.row_upper[i] && solver.relative_pivot(i) < 1e-11;
    if (is_dependent[i] && std::abs(activities[i] - model.row_lower[i]) * scaling.row[i] > 1e-9 * scaling.rhs_size)
      return {};
  }
  return is_dependent;
}

}  // namespace

SmallerFactor without_dependent_rows(const Model& model, const Scaling& scaling, const KktPlan& plan,
                                     const Deadline& deadline) {
  constexpr double kDearFlops = 2e9;
  Index equations = 0;
  for (Index i = 0; i < model.rows(); ++i) equations += model.row_lower[i] == model.row_upper[i] ? 1 : 0;
  const bool is_all_folded = !plan.capacity_rows && plan.layout.nodes == model.rows();
  if (!model.is_linear() || !is_all_folded || plan.ordering.flops < kDearFlops || equations < 0.9 * model.rows())
    return {};

  std::vector<bool> is_dropped = find_dependent_equations(model, scaling, plan, deadline);
  SmallerFactor result{nullptr, static_cast<Index>(std::count(is_dropped.begin(), is_dropped.end(), true)), 1};
  if (result.dropped <= model.rows() / 50) return result;
  auto reduced = std::make_unique<Model>(model);
  reduced->by_column = {.width = model.rows()};
  for (Index j = 0; j < model.columns(); ++j) {
    model.by_column.for_each_in(j, [&](Index i, double value) {
      if (!is_dropped[i]) reduced->by_column.append(i, value);
    });
    reduced->by_column.end_row();
  }
  std::optional<KktPlan> smaller_plan = plan_kkt(*reduced, kInfinity, deadline);
  if (smaller_plan && plan.ordering.is_dissected)
    try_dissection(smaller_plan->pattern, OrderingMethod::kAuto, smaller_plan->ordering, deadline);
  if (!smaller_plan || smaller_plan->ordering.flops > 0.85 * plan.ordering.flops) return result;
  result.solver =
      std::make_unique<ReducedKktSolver>(std::move(reduced), std::move(*smaller_plan), std::move(is_dropped), deadline);
  return result;
}

}  // namespace cuabip
