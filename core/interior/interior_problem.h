#pragma once

#include "core/cones/cone_batches.h"
#include "core/method/device_problem.h"
#include "core/scaling/scaling.h"

namespace cuabip {

enum class Role : Index { kMoving, kFixed, kInCone, kInEliminatedCone };

// Inequality k belongs to variable k, and holds its first finite bound or its place in a cone. The upper bounds of
// variables that have two follow after those.
struct Inequalities {
  const float* sign;       // the entry of G; 0 for a variable that is free or fixed, whose p stays 1 and z 0
  const double* bound;     // the entry of h, or a fixed variable's value
  const float* is_bound;   // 1 for a plain bound, and 0 for none or a cone's member
  const Index* two_sided;  // the variable of each that follows
  Offset variables;

  template <bool kSecond>
  CUABIP_SHARED Offset at(Offset index) const {
    return kSecond ? variables + index : index;
  }
  template <bool kSecond>
  CUABIP_SHARED Offset variable(Offset index) const {
    return kSecond ? two_sided[index] : index;
  }
};

// A point of the homogeneous embedding, or a direction, as kernels see it.
struct IterateView {
  double* v;
  double* y;
  double* p;
  double* z;  // the multiplier of each inequality
};

// result = P·x. Along a flat direction of P the terms cancel almost wholly, so each one's rounding is carried along.
template <class Lines>
struct PreciseProduct {
  Lines lines;
  const double* x;
  double* result;

  CUABIP_SHARED void operator()(Offset row) const {
    double sum = 0;
    double lost = 0;
    for (Offset k = lines.start(static_cast<Index>(row)), end = lines.start(static_cast<Index>(row) + 1); k < end;
         ++k) {
      const double entry = lines.value(k);
      const double factor = x[lines.index(k)];
      const double term = std::fma(entry, factor, 0.0);  // which no compiler fuses with the next line
      const double total = sum + term;
      const double taken = total - sum;
      lost += std::fma(entry, factor, -term) + ((sum - (total - taken)) + (term - taken));
      sum = total;
    }
    result[row] = sum + lost;
  }
};

struct StoreForce {
  const double* cost;
  double tau;
  const double* gradient;
  double* force;

  CUABIP_SHARED void operator()(Offset j, double pull) const { force[j] = tau * cost[j] - pull + gradient[j]; }
};

// A minimization as the interior-point steps see it. The variables v are the columns and then the rows' slacks, tied
// by Bv = Ax - slack = 0. Each finite bound of a variable that is not fixed is one inequality, Gv - hτ = p >= 0.
// A cone's members are inequalities too, with p in the cone.
template <class Backend>
class InteriorProblem {
 public:
  InteriorProblem(const DeviceProblem<Backend>& device, const Model& model, const Scaling& scaling)
      : device(device),
        queue(device.queue()),
        columns(device.columns()),
        rows(device.rows()),
        variables(device.variables()),
        has_quadratic(model.has_quadratic()),
        cones(queue, device.cones(), columns),
        cost(queue.uploaded(model.cost)),
        gradient(queue.zeros(columns)) {
    Vector units = scaling.column;
    for (const double factor : scaling.row) units.push_back(1 / factor);
    unit = queue.uploaded(units);
    list_inequalities(model);
  }

  Offset inequality_count() const { return sign_.size(); }
  Inequalities inequalities() const { return {sign_, bound_, is_bound_, two_sided_, variables}; }
  bool is_linear() const { return !has_quadratic && cones.empty(); }

  // Runs Kernel<false>{arguments...} on all variables, and then Kernel<true> on the second bounds.
  template <template <bool> class Kernel, class... Arguments>
  void for_inequalities(const Arguments&... arguments) const {
    queue.for_each(variables, Kernel<false>{arguments...});
    if (two_sided_.size() > 0) queue.for_each(two_sided_.size(), Kernel<true>{arguments...});
  }
  // The same as a reduction, and with the second bounds first.
  template <template <bool> class Kernel, class... Arguments>
  auto reduce_inequalities(const Arguments&... arguments) const {
    using Sums = Totals<MapResult<Kernel<false>, NoScalars>>;
    Sums sums{};
    if (two_sided_.size() > 0) sums = Sums::of(queue.reduce(two_sided_.size(), Kernel<true>{arguments...}));
    sums.absorb(Sums::of(queue.reduce(variables, Kernel<false>{arguments...})));
    return sums.named();
  }

  // gradient = Pv
  void set_gradient(ConstDoubles v) const {
    if (has_quadratic)
      queue.for_each(columns, PreciseProduct<typename Backend::Lines>{device.quadratic_entries(), v, gradient});
  }
  // result = Pv + cτ - B'y
  void force(double tau, ConstDoubles v, ConstDoubles y, Doubles result) const {
    set_gradient(v);
    queue.product(device.a_transposed(), y, StoreForce{cost, tau, gradient, result});
    queue.for_each(rows, Copy{y, result.from(columns)});
  }

  const DeviceProblem<Backend>& device;
  const Queue<Backend>& queue;
  const Offset columns;
  const Offset rows;
  const Offset variables;
  const bool has_quadratic;
  const ConeBatches<Backend> cones;
  const Buffer<> cost;
  const Buffer<> gradient;  // room for Pv; zeros without P
  Buffer<Role> role;
  bool has_fixed_columns = false;
  double degree = 0;  // of the barrier
  // The size of each variable and of the objective in the scaled problem. The steps do not depend on scaling, but
  // the starting point, the regularization and the norms do.
  Buffer<> unit;
  double objective_unit = 1;

 private:
  void list_inequalities(const Model& model) {
    std::vector<float> sign(variables);
    Vector bound(variables);
    std::vector<Role> roles(variables, Role::kMoving);
    std::vector<Index> two_sided;
    for (Index j = 0; j < variables; ++j) {
      const double lower = j < columns ? model.column_lower[j] : model.row_lower[j - columns];
      const double upper = j < columns ? model.column_upper[j] : model.row_upper[j - columns];
      if (lower == upper) roles[j] = Role::kFixed;
      if (lower != upper && (is_finite(lower) || is_finite(upper))) sign[j] = is_finite(lower) ? 1 : -1;
      bound[j] = finite_or_zero(is_finite(lower) ? lower : -upper);
      if (sign[j] == 0 || !is_finite(upper - lower)) continue;
      two_sided.push_back(j);
      sign.push_back(-1);
      bound.push_back(-upper);
    }
    std::vector<float> is_bound(sign.size());
    std::ranges::transform(sign, is_bound.begin(), [](float entry) { return std::abs(entry); });
    degree = static_cast<double>(std::ranges::count(is_bound, 1.0F)) + cones.degree();
    for (const Cone& cone : device.cones()) {
      std::fill_n(roles.begin() + cone.first, cone.size, is_eliminated(cone) ? Role::kInEliminatedCone : Role::kInCone);
      std::fill_n(sign.begin() + cone.first, cone.size, 1.0F);
      if (cone.first >= columns)
        std::copy_n(model.cone_rhs.begin() + (cone.first - columns), cone.size, bound.begin() + cone.first);
    }
    has_fixed_columns = std::count(roles.begin(), roles.begin() + columns, Role::kFixed) > 0;
    role = queue.uploaded(roles);
    sign_ = queue.uploaded(sign);
    bound_ = queue.uploaded(bound);
    is_bound_ = queue.uploaded(is_bound);
    two_sided_ = queue.uploaded(two_sided);
  }

  Buffer<float> sign_, is_bound_;
  Buffer<> bound_;
  Buffer<Index> two_sided_;
};

// A point of the homogeneous embedding, or a direction. Without the embedding, τ = 1 and κ = 0.
struct InteriorIterate {
  template <class Backend>
  explicit InteriorIterate(const InteriorProblem<Backend>& problem)
      : primal(problem.queue.zeros(problem.variables + problem.inequality_count())),
        dual(problem.queue.zeros(problem.rows + problem.inequality_count())),
        v(primal.first(problem.variables)),
        y(dual.first(problem.rows)),
        p(primal.from(problem.variables)),
        z(dual.from(problem.rows)) {}

  IterateView view() const { return {v, y, p, z}; }

  template <class Backend>
  void add(const Queue<Backend>& queue, double primal_step, double dual_step, const InteriorIterate& direction) {
    // (v, p) += primal step · (dv, dp), and (y, z) += dual step · (dy, dz)
    queue.for_each(primal.size(), AddScaled{direction.primal, primal_step, primal});
    queue.for_each(dual.size(), AddScaled{direction.dual, dual_step, dual});
    tau += primal_step * direction.tau;
    kappa += dual_step * direction.kappa;
  }

  template <class Backend>
  void assign(const Queue<Backend>& queue, const InteriorIterate& other) {
    queue.for_each(primal.size(), Copy{other.primal, primal});
    queue.for_each(dual.size(), Copy{other.dual, dual});
    tau = other.tau;
    kappa = other.kappa;
  }

  Buffer<> primal, dual;
  Doubles v, y, p, z;
  double tau = 0;
  double kappa = 0;
};

}  // namespace cuabip
