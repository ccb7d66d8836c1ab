#include "engine/studies/series.h"

namespace cuabip {

Result solve_next(const Model& model, Settings settings, const SolveOptions& options, Point start, ExtraTest test,
                  Result& so_far) {
  const auto counted_on = [&](Progress check) {
    check.iterations += so_far.iterations;
    check.matrix_passes += so_far.matrix_passes;
    return check;
  };
  settings.iteration_limit = std::max<std::int64_t>(0, settings.iteration_limit - so_far.iterations);
  Result next = solve(model, settings,
                      {.progress =
                           [&](const Progress& check) {
                             if (options.progress) options.progress(counted_on(check));
                           },
                       .log = options.log,
                       .warn = options.warn,
                       .deadline = options.deadline,
                       .warm_start = std::move(start),
                       .extra_test = std::move(test),
                       .cuda = options.cuda});
  std::ranges::transform(next.history, std::back_inserter(so_far.history), counted_on);
  std::ranges::copy(next.warnings, std::back_inserter(so_far.warnings));
  so_far.iterations += next.iterations;
  so_far.matrix_passes += next.matrix_passes;
  so_far.factorizations += next.factorizations;
  so_far.peak_memory_bytes = next.peak_memory_bytes;
  if (next.device_error) so_far.device_error = next.device_error;
  using Seconds = Result::Seconds;
  for (const auto phase : {&Seconds::presolve, &Seconds::setup, &Seconds::solve, &Seconds::exact_zeros}) {
    if (const std::optional<double> own = next.seconds.*phase)
      so_far.seconds.*phase = (so_far.seconds.*phase).value_or(0) + *own;
  }
  so_far.seconds.total = next.seconds.total;
  return next;
}

}  // namespace cuabip
