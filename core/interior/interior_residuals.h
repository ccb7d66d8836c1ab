#pragma once

#include "core/interior/interior_problem.h"

namespace cuabip {

struct MeasureRowResiduals {
  struct Sums {
    double squares;
    double scaled_squares;
    double multiplier_squares;
  };

  const double* slack;
  const double* slack_unit;
  const double* y;
  double* rows;
  double* slack_duals;

  CUABIP_SHARED Sums operator()(Offset i, double activity) const {
    const double residual = activity - slack[i];
    rows[i] = residual;
    slack_duals[i] = y[i];
    return {square(residual), square(residual / slack_unit[i]), square(y[i])};
  }
};

struct MeasureColumnForces {
  struct Sums {
    double linear;
    double quadratic;
  };

  StoreForce store;
  const double* x;

  CUABIP_SHARED Sums operator()(Offset j, double pull) const {
    store(j, pull);
    return {store.cost[j] * x[j], store.gradient[j] * x[j]};
  }
};

struct InequalitySums {
  double link_squares;
  double scaled_link_squares;
  double dual_objective;
  double products;
  double dual_squares;  // this and the rest are the variables'
  double scaled_dual_squares;
  double value_squares;
};

// Expects the forces in `duals`.
template <bool kSecond>
struct MeasureInequalities {
  static constexpr double kRoundingOfALink = 1e-14;  // of p; that much is no violation of a faraway bound

  Inequalities inequalities;
  IterateView at;
  double tau;
  const Role* role;
  const double* unit;
  double* links;
  double* duals;

  CUABIP_SHARED InequalitySums operator()(Offset index) const {
    const Offset k = inequalities.at<kSecond>(index);
    const Offset j = inequalities.variable<kSecond>(index);
    const double sign = inequalities.sign[k];
    const double bound = inequalities.bound[k];
    const double miss = sign * at.v[j] - bound * tau - at.p[k];
    const double link = (sign == 0) | (std::fabs(miss) < kRoundingOfALink * std::fabs(at.p[k])) ? 0.0 : miss;
    const bool is_fixed = role[j] == Role::kFixed;
    const double force = duals[j];
    const double dual = is_fixed ? 0.0 : force - sign * at.z[k];
    links[k] = link;
    duals[j] = dual;
    const double once = kSecond ? 0 : 1;
    return {square(link),          square(link / unit[j]), bound * (is_fixed ? force : at.z[k]),
            at.p[k] * at.z[k],     once * square(dual),    once * square(dual * unit[j]),
            once * square(at.v[j])};
  }
};

// How far an iterate is from meeting the equations of an InteriorProblem.
template <class Backend>
struct InteriorResiduals {
  explicit InteriorResiduals(const InteriorProblem<Backend>& problem)
      : rows(problem.queue.zeros(problem.rows)),
        duals(problem.queue.zeros(problem.variables)),
        links(problem.queue.zeros(problem.inequality_count())),
        gradient(problem.queue.zeros(problem.columns)) {}

  // Costs one pass.
  void measure(const InteriorProblem<Backend>& problem, const InteriorIterate& at) {
    const Offset columns = problem.columns;
    // rows = Ax - slack
    const auto of_rows = problem.queue.reduce_product(
        problem.device.a(), at.v,
        MeasureRowResiduals{at.v.from(columns), problem.unit.from(columns), at.y, rows, duals.from(columns)});
    // duals = Pv + cτ - B'y
    problem.set_gradient(at.v);
    if (problem.has_quadratic) problem.queue.for_each(columns, Copy{problem.gradient, gradient});
    const auto of_columns =
        problem.queue.reduce_product(problem.device.a_transposed(), at.y,
                                     MeasureColumnForces{{problem.cost, at.tau, problem.gradient, duals}, at.v});
    // links = Gv - hτ - p, and duals -= G'z
    const InequalitySums sums = problem.template reduce_inequalities<MeasureInequalities>(
        problem.inequalities(), at.view(), at.tau, problem.role, problem.unit, links, duals);
    const double curvature = of_columns.quadratic / (2 * at.tau);
    objective = of_columns.linear + curvature;
    dual_objective = sums.dual_objective - curvature;
    gap = at.kappa + objective - dual_objective;
    products = sums.products;
    primal_error = std::sqrt(of_rows.scaled_squares + sums.scaled_link_squares);
    dual_error = std::sqrt(sums.scaled_dual_squares) / problem.objective_unit;
    primal_norm = std::sqrt(of_rows.squares) + std::sqrt(sums.link_squares);
    dual_norm = std::sqrt(sums.dual_squares);
    size = std::sqrt(sums.value_squares) + std::sqrt(of_rows.multiplier_squares);
  }

  Buffer<> rows;         // Bv
  Buffer<> duals;        // Pv + cτ - B'y - G'z
  Buffer<> links;        // Gv - hτ - p
  Buffer<> gradient;     // Pv
  double objective = 0;  // times τ, like the next
  double dual_objective = 0;
  double gap = 0;           // κ and their difference
  double products = 0;      // p'z
  double primal_error = 0;  // scaled, like the next
  double dual_error = 0;
  double primal_norm = 0;  // in the model's units, like the next two
  double dual_norm = 0;
  double size = 0;
};

}  // namespace cuabip
