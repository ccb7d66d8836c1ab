#pragma once

#include <string>

#include "api/checkpoint.h"
#include "api/machine.h"
#include "api/solve.h"

namespace cuabip {

// What the phases of one call to solve() share.
struct Session {
  Session(const Model& model, const Settings& settings, const SolveOptions& options)
      : settings(settings),
        options(options),
        deadline(options.deadline.value_or(Deadline(settings.time_limit))),
        threads(settings.threads > 0 ? static_cast<int>(settings.threads) : usable_cores()),
        tolerance{settings.eps, settings.norm.value_or(default_norm(model)), settings.feasibility_eps} {}

  void log(const std::string& line) const {
    if (options.log) options.log(line);
  }

  void write_checkpoint() {
    result.checkpoint_error = checkpoint ? checkpoint->write() : std::nullopt;
    if (result.checkpoint_error) log("error: " + *result.checkpoint_error);
  }

  const Settings& settings;
  const SolveOptions& options;
  Deadline deadline;
  int threads;
  Tolerance tolerance;
  Point start;  // on the user's model; may be empty
  Findings findings;
  Result result;
  bool blames_presolve = false;
  bool has_dropped_presolve = false;
  std::optional<Checkpoint> checkpoint;
  std::string state_to_resume;
};

}  // namespace cuabip
