#include "engine/lifted_solve.h"

#include <cmath>

#include "core/base/errors.h"
#include "core/rays/ray_cleaning.h"
#include "engine/model_summary.h"
#include "engine/search/ray_means.h"
#include "engine/setup/lifting.h"

namespace cuabip {
namespace {

// Refines the ray on the model as it was written, and returns the status that then holds.
Status confirmed_verdict(const Model& model, Result& result, double eps, const Deadline& deadline) {
  if (model.ranks().all(result.ray.empty()))
    return has_crossed_bounds(model, eps) ? result.status : Status::kNumericalError;
  RayBudget budget = budget_to_confirm(model, deadline);
  const Vector ray = std::exchange(result.ray, {});
  try {
    std::optional<Vector> proof = refine_ray(model, result.status, ray, budget);
    if (!proof) proof = clean_ray(model, result.status, ray, budget);
    result.matrix_passes += budget.passes;
    result.ray = proof.value_or(Vector());
    return proof ? result.status : Status::kNumericalError;
  } catch (const Stopped&) {
    return stop_status(deadline);
  }
}

}  // namespace

Result solve_lifted(const Model& model, const Settings& settings, SolveOptions options) {
  if (!options.deadline) options.deadline = Deadline(settings.time_limit);
  const Deadline deadline = options.deadline->agreed_by(model.ranks());
  std::optional<Lifting> lifting;
  try {
    lifting.emplace(model, deadline);
  } catch (const Stopped&) {
    return {.status = stop_status(deadline), .seconds = {.total = deadline.elapsed()}};
  }
  if (options.log) options.log("quadratic rows and wide power cones are restated in small cones");
  const Tolerance tolerance{settings.eps, settings.norm, settings.feasibility_eps};
  Verifier verifier(model);
  options.warm_start = lifting->lifted(checked_warm_start(model, std::move(options.warm_start)));
  const auto restored = [&](const Point& lifted) {
    Point plain = lifting->restored(lifted, 0);
    if (!model.ranks().any(lifting->has_cone_rows()) || !exists(plain, model.ranks())) return plain;
    const auto excess = [&](const Point& point) { return verifier.verify(point, tolerance.norm).excess(tolerance); };
    const double plain_excess = excess(plain);
    if (plain_excess <= 1) return plain;
    // As written, a cone is squared, so its apex is known only to the root of the tolerance.
    Point with_tangents = lifting->restored(lifted, std::sqrt(settings.eps));
    return excess(with_tangents) < plain_excess ? with_tangents : plain;
  };
  options.extra_test = [&, inner = options.extra_test](const Point& lifted) {
    const Point point = restored(lifted);
    const double excess = verifier.verify(point, tolerance.norm).excess(tolerance);
    return inner ? std::max(inner(point), excess) : excess;
  };
  Result result = solve(lifting->model(), settings, options);
  result.point = restored(result.point);
  if (result.verification) result.verification = verifier.verify(result.point, tolerance.norm);
  if (result.obstacle && result.verification && !result.verification->is_optimal(tolerance))
    result.obstacle = describe_failure(model, *result.verification, tolerance);
  if (result.status != Status::kPrimalInfeasible && result.status != Status::kDualInfeasible) return result;
  result.ray = result.status == Status::kDualInfeasible ? lifting->restored_direction(result.ray)
                                                        : lifting->restored_infeasibility_ray(result.ray);
  result.status = confirmed_verdict(model, result, settings.eps, deadline);
  if (options.log && result.status == Status::kNumericalError)
    options.log("the ray of the restated model proves nothing of the model as it was written");
  return result;
}

}  // namespace cuabip
