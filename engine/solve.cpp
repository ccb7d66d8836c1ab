#include "engine/solve.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/base/vector_math.h"
#include "core/settings/catalog.h"
#include "core/verify/certificate.h"
#include "cpu/factor/convexity.h"
#include "engine/explain/ray_summary.h"
#include "engine/faint_curvature.h"
#include "engine/model_summary.h"
#include "engine/pipeline.h"
#include "engine/progress_record.h"
#include "engine/setup/device_choice.h"
#include "engine/setup/setup_cache.h"
#include "engine/studies/objectives_in_order.h"
#include "engine/transform/lifting.h"
#include "engine/vertex/crossover.h"

namespace cuabip {
namespace {

Attempt first_attempt(const Model& model, Point start, const SolveContext& context, Checkpoint* checkpoint) {
  Attempt attempt{.approach = {.formulation = {.presolves = context.settings.presolve.value_or(true) &&
                                                            !context.options.has_data_matrix && !model.is_spread(),
                                               .drops_far_bounds = context.tolerance.norm != Norm::kL2,
                                               .scales_objective = context.tolerance.norm == Norm::kAuto}},
                  .start = std::move(start)};
  Formulation& formulation = attempt.approach.formulation;
  formulation.decomposes = context.settings.chordal.value_or(true);
  if (formulation.presolves && would_iterate_on_gpu(model, context))
    formulation.presolve_budget_share = std::min(1.0, 1 / context.profile.figures.pass_speedup);
  std::optional<CheckpointContent> found = checkpoint != nullptr ? checkpoint->take_found() : std::nullopt;
  if (found && found->state.empty()) {
    context.log(
        "the checkpoint has no state for these settings, these ranks and this release; starting from its point");
    attempt.start = checked_warm_start(model, std::move(found->point));
  } else if (found) {
    context.log("resuming from the checkpoint");
    load_start_of(found->state, [&](Archive& archive) { attempt.approach.transfer(archive); });
    attempt.stored_state = std::move(found->state);
  }
  return attempt;
}

// The verifier takes the model for convex. Where it is not quite, an optimum stands only if that cannot matter.
// It may also be why the method has given up.
void confirm_optimum(const Model& model, Convexity of_objective, const SolveContext& context, Outcome& outcome) {
  const bool has_given_up = !outcome.findings.verdict() && !outcome.limit && !outcome.device_error;
  if (outcome.findings.verdict() != Status::kOptimal && !(has_given_up && outcome.findings.verification)) return;
  try {
    context.deadline.run_apart_on_all_ranks([&](const Deadline& own) {
      if (context.ranks.leads() && std::max(of_objective, require_convex_rows(model, own)) != Convexity::kClear)
        require_harmless_curvature(model, outcome.findings.point, context.tolerance.eps, own);
    });
  } catch (const Stopped&) {
    context.log("stopped before the optimum was confirmed");
    outcome.findings.excess = kInfinity;
    outcome.limit = context.stop_status();
  }
}

// Leaves a retry that is for the rows alone.
Outcome run_with_retries(const Model& model, Attempt attempt, const SolveContext& context, Checkpoint* checkpoint) {
  const auto run = [&](Attempt next) {
    const Settings settings = next.approach.applied_to(context.settings);
    return run_pipeline(model, std::move(next), SolveContext(context, settings), checkpoint);
  };
  Outcome outcome = run(std::move(attempt));
  while (outcome.retry && !outcome.retry->iterations_for_rows_alone) {
    Retry& retry = *outcome.retry;
    outcome.device_error ? context.warn(retry.reason + ": " + *outcome.device_error) : context.log(retry.reason);
    // Nothing of the failed attempt may steer the next, whether or not the caller keeps a set-up.
    if (context.options.cache != nullptr) context.options.cache->clear();
    Point start = retry.starts_from_best_point ? outcome.findings.point : Point();
    // What multipliers have proved of a model without feasible points does not hold for the widened one.
    if (retry.approach.formulation.widening > 0) outcome.findings.dual_bound = -kInfinity;
    outcome = run({std::move(retry.approach), std::move(start), std::move(outcome.findings), outcome.effort});
  }
  return outcome;
}

// This is another model, so the user's checkpoint and kept set-up stay out of it.
void test_rows_alone(const Model& model, const SolveContext& context, Outcome& outcome) {
  Retry retry = std::exchange(outcome.retry, std::nullopt).value();
  context.log(retry.reason);
  Model rows_alone = model;
  drop_objective(rows_alone);
  Settings settings = context.settings;
  settings.crossover = settings.ranging = false;
  settings.iteration_limit =
      std::min(settings.iteration_limit, outcome.effort.work.iterations + retry.iterations_for_rows_alone.value());
  SolveOptions options{.deadline = context.deadline, .cuda = context.options.cuda};
  options.log = context.options.log;
  options.progress = context.options.progress;
  Outcome test = run_with_retries(rows_alone, {.approach = std::move(retry.approach), .effort = outcome.effort},
                                  SolveContext(settings, options, context.ranks), nullptr);
  outcome.effort = test.effort;
  outcome.findings.passes += test.findings.passes;
  if (test.findings.proof != Status::kPrimalInfeasible) return;
  outcome.findings.proof = test.findings.proof;
  outcome.findings.ray = std::move(test.findings.ray);
}

Outcome run_attempts(const Model& model, Attempt attempt, const SolveContext& context, Checkpoint* checkpoint) {
  Convexity convexity = Convexity::kClear;
  try {
    context.deadline.run_apart_on_all_ranks([&](const Deadline& own) {
      if (context.ranks.leads()) convexity = require_convexity(model, own);
      if (convexity == Convexity::kWithinRounding)
        context.warn(
            "P is semidefinite only within the rounding of its digits; an optimum stands if that cannot matter",
            "notice");
    });
  } catch (const Stopped&) {
    return {.limit = context.stop_status()};
  }
  if (has_crossed_bounds_on_any_rank(model, context.tolerance.eps)) {
    context.log("a lower bound is above its upper bound");
    return {.findings = {.proof = Status::kPrimalInfeasible}};
  }
  Outcome outcome = run_with_retries(model, std::move(attempt), context, checkpoint);
  if (outcome.retry) test_rows_alone(model, context, outcome);
  // A GPU that was asked for leaves its best point, if it has one.
  if (outcome.device_error && !outcome.findings.verdict() && !outcome.limit) {
    if (!outcome.findings.verification) throw DeviceError(*outcome.device_error);
    context.warn(*outcome.device_error, "error");
  }
  confirm_optimum(model, convexity, context, outcome);
  return outcome;
}

Result to_result(Outcome outcome, const SolveContext& context) {
  Findings& findings = outcome.findings;
  const Effort& effort = outcome.effort;
  const std::vector<Offset> bytes_per_pass =
      context.ranks.all_gather(effort.numbers_per_pass * effort.bytes_of_a_number);
  return {.status = findings.verdict().value_or(outcome.limit.value_or(Status::kNumericalError)),
          .point = findings.proof ? Point() : std::move(findings.point),
          .verification = findings.proof ? std::nullopt : findings.verification,
          .ray = std::move(findings.ray),
          .iterations = effort.work.iterations,
          .matrix_passes = effort.work.passes + findings.passes,
          .factorizations = effort.factorizations,
          .device = effort.device,
          .linear_solver = effort.linear_solver,
          .machine_profile = context.profile.source,
          .seconds = {.presolve = effort.presolve_seconds,
                      .setup = effort.setup_seconds,
                      .solve = effort.solve_seconds,
                      .exact_zeros = effort.exact_zeros_seconds,
                      .total = context.deadline.elapsed()},
          .peak_memory_bytes = context.ranks.all_reduce_max(peak_memory_bytes()),
          .bytes_per_pass = context.ranks.are_several() ? bytes_per_pass : std::vector<Offset>(),
          .reused_setup = effort.reused_setup,
          .has_exact_zeros = findings.proof ? std::nullopt : findings.has_exact_zeros,
          .device_error = findings.verdict() ? std::nullopt : outcome.device_error};
}

void seek_vertex(const Model& model, const std::optional<std::string>& obstacle, const SolveContext& context,
                 Result& result) {
  if (obstacle) {
    result.crossover_status = CrossoverStatus::kFailed;
    result.crossover_error = "no vertex: " + *obstacle;
    result.seconds.crossover = 0;
  } else {
    cross_over(model, context, result);
  }
  if (result.crossover_error && result.write_checkpoint)
    result.checkpoint_error = std::exchange(result.write_checkpoint, nullptr)();
}

Result solve_for_one_objective(const Model& model, const Settings& settings, const SolveOptions& options) {
  const SolveContext context(settings, options, model.ranks());
  if (context.ranks.are_several()) require_splittable(settings);
  Point start = checked_warm_start(model, options.warm_start);
  require_requested_device(context);
  const std::unique_ptr<Checkpoint> checkpoint =
      options.checkpoint_path.empty() ? nullptr : std::make_unique<Checkpoint>(model, context);
  Attempt attempt = first_attempt(model, std::move(start), context, checkpoint.get());
  const ThreadScope threads(context.threads);
  context.log("model: " + describe_size(model));
  if (context.profile.source != kEstimatedProfile) context.log("machine profile: " + context.profile.source);
  if (options.log) std::ranges::for_each(describe_ranges(model, options.warns_of_wide_ranges), options.log);
  const std::optional<std::string> vertex_obstacle =
      settings.seeks_vertex() ? obstacle_to_crossover(model) : std::nullopt;
  if (vertex_obstacle) context.warn("there will be no vertex: " + *vertex_obstacle);

  Outcome outcome;
  try {
    outcome = run_attempts(model, std::move(attempt), context, checkpoint.get());
  } catch (const std::bad_alloc&) {
    if (checkpoint && !context.ranks.are_several()) checkpoint->write();
    throw;
  }
  const bool has_verdict = outcome.findings.verdict().has_value();
  if (checkpoint && !has_verdict) checkpoint->write();
  Result result = to_result(std::move(outcome), context);
  if (result.verification && result.status != Status::kOptimal) {
    result.obstacle = describe_failure(model, *result.verification, context.tolerance);
    context.log("no verdict: " + *result.obstacle);
  }
  if (checkpoint) result.checkpoint_error = checkpoint->last_error();
  if (checkpoint && has_verdict) result.write_checkpoint = std::move(*checkpoint).deferred_write(result.point);
  if (settings.seeks_vertex() && result.status == Status::kOptimal)
    seek_vertex(model, vertex_obstacle, context, result);
  if (options.log) std::ranges::for_each(describe_ray(model, result.status, result.ray), options.log);
  result.warnings = *context.warnings;
  return result;
}

}  // namespace

Point checked_warm_start(const Model& model, Point point) {
  if (model.ranks().all_reduce_all(point.x.empty() && point.y.empty())) return point;
  if (point.y.empty()) point.y.resize(model.rows());
  if (std::ssize(point.x) != model.columns() || std::ssize(point.y) != model.rows()) {
    throw InputError("the warm start's sizes differ from the model's");
  }
  if (!all_finite(point.x) || !all_finite(point.y)) throw InputError("the warm start has a value that is not finite");
  return point;
}

Result solve(const Model& given, const Settings& settings, SolveOptions options) {
  validate(settings);
  const ThreadScope threads(settings.threads > 0 ? static_cast<int>(settings.threads) : omp_get_max_threads());
  validate(given);
  std::optional<Model> cleaned;
  if (has_huge_bounds(given)) make_huge_bounds_infinite(cleaned.emplace(given));
  const Model& model = cleaned ? *cleaned : given;
  if (model.ranks().all_reduce_any(!model.later_objectives.empty()))
    return solve_in_order(model, settings, std::move(options));
  ProgressRecord record;
  options.progress = [&, tell = std::move(options.progress)](const Progress& check) {
    const Progress now = record.note(check);
    if (tell) tell(now);
  };
  Result result = solve_for_one_objective(model, settings, options);
  result.history = std::move(record).history();
  if (result.verification) result.objectives = {result.verification->objective};
  return result;
}

}  // namespace cuabip
