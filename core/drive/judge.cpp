#include "core/drive/judge.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/projection.h"
#include "core/drive/ray_cleaning.h"
#include "core/verify/certificate.h"

namespace cuabip {
namespace {

// Cleaning is dear, so a candidate must first rule out all points up to this many times the natural size.
constexpr double kPromisingReach = 1e3;

}  // namespace

// A barely infeasible model has points that meet the tolerance, but their objectives lie below what other dual points
// prove. Returns by how much, over the allowance.
double Judge::contradiction(const Verification& verification) const {
  if (verification.primal_residual <= tolerance_.eps / 100) return 0;
  const double objective = reduction_.original().sign() * verification.objective;
  return (findings_.dual_bound - objective) / (1 + 2 * std::abs(objective)) / (100 * tolerance_.eps);
}

Judge::Ruling Judge::review(Point point) {
  point = reduction_.restore(std::move(point));
  const Verification verification = verify(reduction_.original(), point, tolerance_.norm);
  findings_.passes += reduction_.is_presolved() ? 1.5 : 1.0;
  if (verification.dual_residual <= std::min(1e-9, tolerance_.eps / 100)) {
    findings_.dual_bound = std::max(findings_.dual_bound, reduction_.original().sign() * verification.dual_objective);
    if (findings_.verification) findings_.excess = std::max(findings_.excess, contradiction(*findings_.verification));
  }
  double excess = std::max(verification.excess(tolerance_), contradiction(verification));
  if (extra_test_) {
    const double extra = extra_test_(point);
    excess = std::isnan(extra) ? kInfinity : std::max(excess, extra);
    findings_.passes += 0.5;
  }
  const std::optional<Verification>& best = findings_.verification;
  const bool both_optimal = best && excess <= 1 && findings_.excess <= 1;
  if (!best || (both_optimal ? verification.doubt() < best->doubt() : excess < findings_.excess)) {
    findings_.point = std::move(point);
    findings_.verification = verification;
    findings_.excess = excess;
  }
  return {excess, verification};
}

bool Judge::looks_infeasible(Vector& y, const Scaling& scaling) const {
  const Model& model = reduction_.model();
  const std::vector<bool> in_cone = cone_members(model.row_cones, model.rows());
  project_onto_cones(model.row_cones, y);
  double progress = dot(model.row_apex, y);
  for (Index i = 0; i < model.rows(); ++i) {
    if (!in_cone[i]) y[i] = backed_multiplier(y[i], model.row_lower[i], model.row_upper[i]);
    progress += dual_term(y[i], model.row_lower[i], model.row_upper[i]);
  }
  Vector forces(model.columns());
  multiply(model.by_column, y, forces);
  scale_by(forces, -1);
  Vector backed = forces;
  project_onto_cones(model.column_cones, backed);
  const std::vector<bool> column_in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    progress += dual_term(forces[j], model.column_lower[j], model.column_upper[j]);
    if (!column_in_cone[j]) backed[j] = backed_multiplier(forces[j], model.column_lower[j], model.column_upper[j]);
    forces[j] = (forces[j] - backed[j]) * scaling.column[j];
  }
  return progress > kPromisingReach * scaling.rhs_size * norm(forces);
}

bool Judge::looks_unbounded(Vector& x, const Scaling& scaling) const {
  const Model& model = reduction_.model();
  const auto unstopped = [](double move, double lower, double upper) {
    return is_finite(move > 0 ? upper : lower) ? 0.0 : move;
  };
  for (Index j = 0; j < model.columns(); ++j) x[j] = unstopped(x[j], model.column_lower[j], model.column_upper[j]);
  project_onto_cones(model.column_cones, x);
  Vector drifts = row_activities(model, x);
  Vector allowed = drifts;
  project_onto_cones(model.row_cones, allowed);
  for (Index i = 0; i < model.rows(); ++i) {
    drifts[i] = (drifts[i] - unstopped(allowed[i], model.row_lower[i], model.row_upper[i])) * scaling.row[i];
  }
  Vector curvature = model.quadratic_times(x);
  for (Index j = 0; j < model.columns(); ++j) curvature[j] *= scaling.column[j];
  return -dot(model.cost, x) >
         kPromisingReach * (scaling.cost_size * norm(drifts) + scaling.rhs_size * norm(curvature));
}

void Judge::review_as_ray(const Point& candidate, const Scaling& scaling) {
  if (findings_.proof) return;
  Point ray = candidate;
  const bool infeasible = looks_infeasible(ray.y, scaling);
  const bool unbounded = looks_unbounded(ray.x, scaling);
  findings_.passes += 1;
  if (!infeasible && !unbounded) return;
  ray = reduction_.restore_ray(std::move(ray));
  const Model& model = reduction_.original();
  const auto attempt = [&](Status status, const RayConditions& conditions, Vector& vector, auto verify_ray) {
    const auto proves = [&](const Vector& cleaned) { return verify_ray(model, cleaned).proves(); };
    findings_.ray = clean_ray(conditions, std::move(vector), proves, findings_.passes);
    if (!findings_.ray.empty()) findings_.proof = status;
  };
  if (infeasible) attempt(Status::kPrimalInfeasible, infeasibility_conditions(model), ray.y, verify_infeasibility_ray);
  if (unbounded && !findings_.proof) {
    attempt(Status::kDualInfeasible, unboundedness_conditions(model), ray.x, verify_unboundedness_ray);
  }
}

}  // namespace cuabip
