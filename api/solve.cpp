#include "api/solve.h"

#include <fmt/core.h>

#include "api/driver.h"
#include "api/machine.h"
#include "core/base/errors.h"
#include "core/base/vector_math.h"
#include "core/settings/catalog.h"
#include "core/verify/certificate.h"
#include "cpu/factor/convexity.h"

namespace cuabip {
Point checked_warm_start(const Model& model, Point point) {
  if (point.x.empty() && point.y.empty()) return point;
  if (point.y.empty()) point.y.resize(model.rows());
  if (std::ssize(point.x) != model.columns() || std::ssize(point.y) != model.rows()) {
    throw InputError("the warm start's sizes differ from the model's");
  }
  if (!all_finite(point.x) || !all_finite(point.y)) throw InputError("the warm start has a value that is not finite");
  return point;
}

namespace {

std::string describe(const Model& model) {
  std::string text = fmt::format("{} rows, {} columns, {} nonzeros", model.rows(), model.columns(), model.nonzeros());
  if (model.has_quadratic()) text += fmt::format(", {} in P", model.quadratic.nonzeros());
  if (model.has_cones()) text += fmt::format(", {} cones", model.column_cones.size() + model.row_cones.size());
  return text;
}

void solve_reduced(const Model& model, Session& session, bool presolve) {
  const Stopwatch watch;
  const Reduction reduction(model, presolve, session.deadline);
  if (presolve) {
    session.result.seconds.presolve = watch.seconds();
    session.log("presolve: " + (reduction.is_presolved() ? describe(reduction.model()) : "nothing to remove"));
  }
  if (session.options.cache != nullptr) session.result.reused_setup = session.options.cache->adopt(reduction.model());
  Driver(reduction, session).run();
}

void open_checkpoint(const Model& model, Session& session) {
  const SolveOptions& options = session.options;
  if (options.checkpoint_path.empty()) return;
  auto found = session.checkpoint.emplace(options.checkpoint_path, options.checkpoint_interval, model, session.settings)
                   .take_found();
  if (!found) return;
  if (found->state.empty()) {
    session.log("the checkpoint was made with other settings or by an earlier release; starting from its point");
    session.start = checked_warm_start(model, std::move(found->point));
    return;
  }
  session.log("resuming from the checkpoint");
  session.has_dropped_presolve = found->state[0] != 0;  // the first thing that a Driver stores
  session.state_to_resume = std::move(found->state);
}

void settle(const Model& model, Session& session) {
  require_convexity(model, session.deadline);
  if (has_crossed_bounds(model)) {
    session.log("a lower bound is above its upper bound");
    session.findings.proof = Status::kPrimalInfeasible;
    return;
  }
  solve_reduced(model, session,
                session.settings.presolve.value_or(true) && model.is_linear() && !session.has_dropped_presolve);
  if (!session.blames_presolve) return;
  session.log("presolve loses too much accuracy here; going on without it");
  session.start = session.findings.point;
  session.has_dropped_presolve = true;
  solve_reduced(model, session, false);
}

// A direction of unboundedness proves that the dual is infeasible, and leaves open whether the primal is too. That is
// the more useful thing to learn, so it gets a bounded try.
void look_for_infeasibility(const Model& model, Session& session) {
  session.log("the dual is infeasible; testing the rows alone");
  Model rows_alone = model;
  std::fill(rows_alone.cost.begin(), rows_alone.cost.end(), 0.0);
  rows_alone.quadratic = {};
  Settings settings = session.settings;
  const std::int64_t spent = session.result.iterations;
  // A linearized iteration is one pass, and does a fraction of the work of any other.
  const std::int64_t least = settings.linear_solver == LinearSolver::kLinearized ? 10'000 : 1000;
  settings.iteration_limit = std::clamp<std::int64_t>(settings.iteration_limit - spent, 0, least + 10 * spent);
  Result result = solve(rows_alone, settings, {.deadline = session.deadline, .cuda = session.options.cuda});
  session.result.iterations += result.iterations;
  session.result.matrix_passes += result.matrix_passes;
  session.result.factorizations += result.factorizations;
  if (result.status != Status::kPrimalInfeasible) return;
  session.findings.proof = result.status;
  session.findings.ray = std::move(result.ray);
}

}  // namespace

Result solve(const Model& model, const Settings& settings, const SolveOptions& options) {
  validate(settings);
  validate(model);
  if (has_huge_bounds(model)) {
    Model cleaned = model;
    make_huge_bounds_infinite(cleaned);
    return solve(cleaned, settings, options);
  }
  Session session(model, settings, options);
  session.start = checked_warm_start(model, options.warm_start);
  require_requested_device(session);
  open_checkpoint(model, session);
  const ThreadScope threads(session.threads);
  session.log("model: " + describe(model));
  Result& result = session.result;
  try {
    settle(model, session);
    if (session.findings.proof == Status::kDualInfeasible) look_for_infeasibility(model, session);
  } catch (const Stopped&) {
    result.status = session.deadline.interrupted() ? Status::kInterrupted : Status::kTimeLimit;
  }
  Findings& findings = session.findings;
  if (!findings.verdict()) session.write_checkpoint();
  result.status = findings.verdict().value_or(result.status);
  result.ray = std::move(findings.ray);
  if (!findings.proof) {
    result.point = std::move(findings.point);
    result.verification = findings.verification;
  }
  result.matrix_passes += findings.passes;
  result.seconds.total = session.deadline.elapsed();
  result.peak_memory_bytes = peak_memory_bytes();
  return std::move(result);
}

}  // namespace cuabip
