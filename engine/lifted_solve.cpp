#include "engine/lifted_solve.h"

#include <cmath>

#include "core/base/errors.h"
#include "core/verify/certificate.h"
#include "engine/model_summary.h"
#include "engine/setup/lifting.h"

namespace cuabip {
namespace {

bool has_proof_on(const Model& model, const Result& result, double eps) {
  if (result.status == Status::kDualInfeasible) return verify_unboundedness_ray(model, result.ray).proves();
  return model.ranks().any(!result.ray.empty()) ? verify_infeasibility_ray(model, result.ray).proves()
                                                : has_crossed_bounds(model, eps);
}

}  // namespace

Result solve_lifted(const Model& model, const Settings& settings, SolveOptions options) {
  if (!options.deadline) options.deadline = Deadline(settings.time_limit);
  const Deadline deadline = options.deadline->agreed_by(model.ranks());
  std::optional<Lifting> lifting;
  try {
    lifting.emplace(model, deadline);
  } catch (const Stopped&) {
    return {.status = deadline.interrupted() ? Status::kInterrupted : Status::kTimeLimit,
            .seconds = {.total = deadline.elapsed()}};
  }
  if (options.log) options.log("quadratic rows and wide power cones are restated in small cones");
  const Tolerance tolerance{settings.eps, settings.norm, settings.feasibility_eps};
  Verifier verifier(model);
  options.warm_start = lifting->lifted(checked_warm_start(model, std::move(options.warm_start)));
  options.extra_test = [&, inner = options.extra_test](const Point& lifted) {
    const Point point = lifting->restored(lifted);
    const double excess = verifier.verify(point, tolerance.norm).excess(tolerance);
    return inner ? std::max(inner(point), excess) : excess;
  };
  Result result = solve(lifting->model(), settings, options);
  result.point = lifting->restored(std::move(result.point));
  if (result.verification) result.verification = verifier.verify(result.point, tolerance.norm);
  if (result.obstacle && result.verification && !result.verification->is_optimal(tolerance))
    result.obstacle = describe_failure(model, *result.verification, tolerance);
  if (result.status != Status::kPrimalInfeasible && result.status != Status::kDualInfeasible) return result;
  result.ray = result.status == Status::kDualInfeasible ? lifting->restored({result.ray, {}}).x
                                                        : lifting->restored_infeasibility_ray(result.ray);
  if (has_proof_on(model, result, settings.eps)) return result;
  if (options.log) options.log("the ray of the restated model proves nothing of the model as it was written");
  result.status = Status::kNumericalError;
  result.ray.clear();
  return result;
}

}  // namespace cuabip
