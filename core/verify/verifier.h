#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <string_view>

#include "core/verify/natural_units.h"

namespace cuabip {

// The only code that may call a point optimal or a model infeasible. It works on the user's model, in plain loops
// that share nothing with the solver's. Only an LP may be spread over ranks; any other model is gathered.

// How many tolerances a single line's error may be.
inline constexpr double kLineAllowance = 100;

// kAuto is one of the other two, and also holds each line and the objective to its own scale.
enum class Norm { kL2, kLinf, kAuto };

// The one that the residuals are reported in.
inline Norm base_norm(const Model& model, Norm norm) {
  if (norm != Norm::kAuto) return norm;
  return model.has_cones() ? Norm::kLinf : Norm::kL2;
}

struct Tolerance {
  double eps = 1e-6;
  Norm norm = Norm::kAuto;
  double primal_eps = kInfinity;  // a tighter limit for the primal residual alone
};

// The line that does worst by some measure.
struct Culprit {
  double error = 0;
  Offset line = -1;     // among the columns and then the rows
  double rounding = 0;  // how much of an error there double precision can cause, on the same scale
};

// One of the tests that an optimal point passes. docs/verdicts.md lists the names.
struct TestResult {
  std::string_view name;
  double measure;
  double limit;
  Culprit culprit;

  double excess() const { return std::isnan(measure) ? kInfinity : measure / limit; }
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
  // How far the residuals could move the objective, relative to it.
  double objective_uncertainty = 0;

  // Each against its own scale. Only Norm::kAuto measures them; the other norms just name the lines.
  Culprit primal_line;
  Culprit dual_line;
  Culprit objective_line;  // the largest share of the next two
  double own_gap = 0;
  double own_uncertainty = 0;

  // Ranks optimal points: residuals count for more than the gap, because only they can mislead.
  double inexactness() const {
    return std::max({objective_uncertainty, own_uncertainty, 100 * primal_residual, 100 * dual_residual});
  }
  // The largest of the measures, each over its limit; infinite if one is NaN.
  double primal_excess(const Tolerance& tolerance) const;
  double dual_excess(const Tolerance& tolerance) const;
  double excess_beyond_primal(const Tolerance& tolerance) const;
  double excess(const Tolerance& tolerance) const { return worst_test(tolerance).excess(); }
  bool is_optimal(const Tolerance& tolerance) const { return excess(tolerance) <= 1; }
  TestResult worst_test(const Tolerance& tolerance) const;

 private:
  static constexpr int kTests = 7;
  static constexpr int kPrimalTests = 3;  // the first
  static constexpr int kDualTests = 2;    // the next

  std::array<TestResult, kTests> tests(const Tolerance& tolerance) const;
};

// For many points of one model, which must outlive it.
class Verifier {
 public:
  explicit Verifier(const Model& model) : model_(model) {}
  Verification verify(const Point& point, Norm norm);
  const NaturalUnits& units();

 private:
  const Model& model_;
  std::optional<NaturalUnits> units_;
};

inline Verification verify(const Model& model, const Point& point, Norm norm) {
  return Verifier(model).verify(point, norm);
}

// Both count the quadratic rows' parts.
Vector row_activities(const Model& model, std::span<const double> x);
// Px + cost - A'y
Vector reduced_costs(const Model& model, const Point& point);
double objective_over_ranks(const Model& model, std::span<const double> x);

}  // namespace cuabip
