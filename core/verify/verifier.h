#pragma once

#include <algorithm>
#include <span>

#include "core/model/model.h"

namespace cuabip {

// The only code that may call a point optimal or a model infeasible. It works on the user's model, in plain loops
// that share nothing with the solver's.

enum class Norm { kL2, kLinf };

inline Norm default_norm(const Model& model) { return model.has_cones() ? Norm::kLinf : Norm::kL2; }

struct Tolerance {
  double eps = 1e-6;
  Norm norm = Norm::kL2;
  double primal_eps = kInfinity;  // a tighter limit for the primal residual alone
};

struct Verification {
  double objective = 0;
  double dual_objective = 0;
  double primal_residual = 0;  // relative, like the next two
  double dual_residual = 0;
  double gap = 0;
  double max_violation = 0;  // absolute, over rows and bounds
  // The violation relative to the activities, not to b: a huge bound that binds nothing cannot hide it.
  double attained_residual = 0;
  // How far the residuals could move the objective, relative to it. Not part of the test.
  double objective_uncertainty = 0;

  // Ranks optimal points: residuals count for more than the gap, because only they can mislead.
  double doubt() const { return std::max({objective_uncertainty, 100 * primal_residual, 100 * dual_residual}); }
  // The largest of the measures, each over its limit; infinite if one is NaN.
  double primal_excess(const Tolerance& tolerance) const;
  double excess(const Tolerance& tolerance) const;
  bool is_optimal(const Tolerance& tolerance) const { return excess(tolerance) <= 1; }
};

Verification verify(const Model& model, const Point& point, Norm norm);

Vector row_activities(const Model& model, std::span<const double> x);
// Px + cost - A'y
Vector reduced_costs(const Model& model, const Point& point);
double objective_at(const Model& model, std::span<const double> x);

}  // namespace cuabip
