#include "engine/pipeline.h"

#include "core/base/errors.h"
#include "engine/model_summary.h"
#include "engine/search/search.h"
#include "engine/setup/setup_cache.h"

namespace cuabip {
namespace {

Reduction presolve(const Model& model, Attempt& attempt, const SolveContext& context) {
  const Stopwatch watch;
  Reduction reduction(model, attempt.formulation, context.deadline);
  if (attempt.formulation.presolves) {
    attempt.effort.add({.presolve_seconds = watch.seconds()});
    context.log("presolve: " + (reduction.is_presolved() ? describe_size(reduction.model()) : "nothing to remove"));
  }
  return reduction;
}

// Only reads the search, so a run goes the same way whenever the clock makes this happen.
void keep_checkpoint(Checkpoint* checkpoint, Search& search, const Reduction& reduction, bool is_stopping) {
  if (checkpoint == nullptr || (!is_stopping && !checkpoint->wants_snapshot())) return;
  checkpoint->snapshot([&] { return reduction.restore(search.point()); },
                       [&](Archive& archive) { search.transfer(archive); });
  // mpirun follows its SIGTERM with SIGKILL within a second, so ranks do not wait for the last verdict.
  if (is_stopping ? reduction.original().ranks().are_several() : checkpoint->is_write_due()) checkpoint->write();
}

}  // namespace

Outcome run_pipeline(const Model& model, Attempt attempt, const SolveContext& context, Checkpoint* checkpoint) {
  std::optional<Reduction> reduction;
  try {
    reduction.emplace(presolve(model, attempt, context));
  } catch (const Stopped&) {
    return {std::move(attempt.findings), attempt.effort, context.stop_status()};
  }
  const MethodChoices choices(context.settings, reduction->model());
  // Scales, loads a device and factors, each when a stage first needs it.
  const std::shared_ptr<PreparedModel> prepared = prepare(reduction->model(), choices, context);
  Search search(*reduction, choices, *prepared, context, std::move(attempt));
  std::optional<Status> limit;
  try {
    for (search.begin_first_stage(); !search.is_over();) {
      limit = search.reached_limit();
      keep_checkpoint(checkpoint, search, *reduction, limit.has_value());
      if (limit) break;
      const std::optional<Errors> errors = search.advance();  // ADMM iterations, or a step of the finish
      if (!errors) continue;
      if (search.wants_verdict(*errors)) search.verify(reduction->restore(search.answer()), *errors);
      search.choose_next_stage(*errors);
    }
  } catch (const Stopped&) {
    limit = context.stop_status();
  } catch (const DeviceError& error) {
    if (context.ranks.are_several()) throw;  // the others are waiting for this one
    search.abandon_device(error.what());
  }
  return std::move(search).conclude(limit);
}

}  // namespace cuabip
