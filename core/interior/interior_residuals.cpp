#include "core/interior/interior_residuals.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {

void InteriorResiduals::measure(const InteriorProblem& problem, const InteriorIterate& iterate) {
  const auto& [v, y, p, z, tau, kappa] = iterate;
  const Index columns = problem.columns;
  multiply_transposed(problem.model.by_column, v, rows);
  problem.force(tau, v, y, duals);
  if (problem.model.has_quadratic()) gradient = problem.model.precise_quadratic_times(v);
  scale_by(gradient, 1 / tau);
  const double curvature = dot(gradient, v) / 2;
  dual_objective = -curvature;
  for (const Index j : problem.fixed) dual_objective += problem.lower(j) * std::exchange(duals[j], 0.0);
  double primal_squares = 0;
  for (Index i = 0; i < problem.rows; ++i) {
    rows[i] -= v[columns + i];
    primal_squares += square(rows[i] / problem.unit[columns + i]);
  }
  for (std::size_t k = 0; k < p.size(); ++k) {
    const auto& [j, sign, bound] = problem.inequalities[k];
    links[k] = sign * v[j] - bound * tau - p[k];
    // The rounding of a faraway bound is no violation.
    if (std::abs(links[k]) < 1e-14 * std::abs(p[k])) links[k] = 0;
    primal_squares += square(links[k] / problem.unit[j]);
    duals[j] -= sign * z[k];
    dual_objective += bound * z[k];
  }
  double dual_squares = 0;
  for (Index j = 0; j < problem.variables; ++j) dual_squares += square(duals[j] * problem.unit[j]);
  primal_error = std::sqrt(primal_squares);
  dual_error = std::sqrt(dual_squares) / problem.objective_unit;
  objective = dot(problem.model.cost, v) + curvature;
  gap = kappa + objective - dual_objective;
}

}  // namespace cuabip
