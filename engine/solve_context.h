#pragma once

#include <string>

#include "engine/setup/machine.h"
#include "engine/setup/profile_file.h"
#include "engine/solve.h"

namespace cuabip {

// What one call to solve() was asked for. Nothing in it changes during the solve.
struct SolveContext {
  SolveContext(const Settings& settings, const SolveOptions& options, const Ranks& ranks = {})
      : settings(settings),
        options(options),
        ranks(ranks),
        placement(find_placement(ranks)),
        deadline(options.deadline.value_or(Deadline(settings.time_limit)).agreed_by(ranks)),
        threads(threads_to_use(settings.threads, placement)),
        tolerance{settings.eps, settings.norm, settings.feasibility_eps},
        profile(broadcast_profile(settings, ranks)) {}

  // The same request on the same clock, under other settings.
  SolveContext(const SolveContext& other, const Settings& settings)
      : settings(settings),
        options(other.options),
        ranks(other.ranks),
        placement(other.placement),
        deadline(other.deadline),
        threads(other.threads),
        tolerance(other.tolerance),
        profile(other.profile),
        warnings(other.warnings) {}

  void log(const std::string& line) const {
    if (options.log) options.log(line);
  }
  // For a failure that the solve outlives.
  void warn(const std::string& text, const char* label = "warning") const {
    log(label + (": " + text));
    warnings->push_back(text);
    if (options.warn) options.warn(text);
  }
  Status stop_status() const { return cuabip::stop_status(deadline); }

  const Settings& settings;
  const SolveOptions& options;
  const Ranks ranks;
  const Placement placement;
  const Deadline deadline;
  const int threads;
  const Tolerance tolerance;
  const ChosenProfile profile;
  const std::shared_ptr<std::vector<std::string>> warnings = std::make_shared<std::vector<std::string>>();
};

}  // namespace cuabip
