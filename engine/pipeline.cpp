#include "engine/pipeline.h"

#include "core/base/errors.h"
#include "engine/model_summary.h"
#include "engine/search/search.h"
#include "engine/setup/setup_cache.h"

namespace cuabip {
namespace {

ModelChain transform(const Model& model, Attempt& attempt, const SolveContext& context) {
  const Stopwatch watch;
  ModelChain chain(model, attempt.approach.formulation, context.tolerance, context.deadline);
  if (chain.lifting() != nullptr) context.log("quadratic rows and wide power cones are restated in small cones");
  if (attempt.approach.formulation.presolves) {
    attempt.effort.add({.presolve_seconds = watch.seconds()});
    if (const Offset cliques = chain.preprocessing().cliques())
      context.log(std::to_string(cliques) + " cliques take the place of sparse semidefinite blocks");
    context.log("presolve: " +
                (chain.preprocessing().is_presolved() ? describe_size(chain.model()) : "nothing to remove"));
  }
  return chain;
}

// Only reads the search, so a run goes the same way whenever the clock makes this happen.
void keep_checkpoint(Checkpoint* checkpoint, Search& search, const ModelChain& chain, bool is_stopping) {
  if (checkpoint == nullptr) return;
  const bool is_wanted = checkpoint->wants_snapshot_on_any_rank();
  if (!is_stopping && !is_wanted) return;
  checkpoint->snapshot([&] { return chain.backward(search.point()); },
                       [&](Archive& archive) { search.transfer(archive); });
  // mpirun follows its SIGTERM with SIGKILL within a second, so ranks do not wait for the last verdict.
  const bool is_due = checkpoint->is_write_due_on_any_rank();
  if (is_stopping ? chain.input().ranks().are_several() : is_due) checkpoint->write();
}

}  // namespace

Outcome run_pipeline(const Model& model, Attempt attempt, const SolveContext& context, Checkpoint* checkpoint) {
  std::optional<ModelChain> chain;
  try {
    chain.emplace(transform(model, attempt, context));
  } catch (const Stopped&) {
    return {std::move(attempt.findings), attempt.effort, context.stop_status()};
  }
  const MethodChoices choices(context.settings, chain->model());
  // Scales, loads a device and factors, each when a stage first needs it.
  const std::shared_ptr<PreparedModel> prepared =
      prepare(chain->model(), attempt.approach.scales_logarithms, choices, context);
  const auto stop_planning = [](PreparedModel* kept) { kept->planner().stop_planning(); };
  const std::unique_ptr<PreparedModel, decltype(stop_planning)> planning_guard(prepared.get(), stop_planning);
  Search search(*chain, choices, *prepared, context, std::move(attempt));
  std::optional<Status> limit;
  try {
    for (search.begin_first_stage(); !search.is_over();) {
      limit = search.reached_limit();
      keep_checkpoint(checkpoint, search, *chain, limit.has_value());
      if (limit) break;
      search.step();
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
