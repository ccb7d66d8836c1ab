#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "core/base/deadline.h"
#include "core/model/basis.h"
#include "core/model/model.h"
#include "core/settings/settings.h"
#include "core/verify/status.h"

namespace cuabip {

struct CudaAccess;
class SetupCache;

// A further demand on an optimal point of the user's model: its error over the allowed error.
using ExtraTest = std::function<double(const Point&)>;

// The solver's own estimates at a check.
struct Progress {
  std::string_view stage;
  std::int64_t iterations = 0;
  double matrix_passes = 0;
  double seconds = 0;
  double objective = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double gap = 0;
  double distance = 0;  // the largest error over the tolerance
  // How far the objective has moved, relative to its size, in the last quarter of this stage. It says something while
  // the gap is still 1.
  std::optional<double> objective_drift;
  std::optional<double> seconds_left;  // if the errors show a trend
};

// Everything about one solve that is not a setting. All of it is optional.
struct SolveOptions {
  std::function<void(const Progress&)> progress;
  std::function<void(const std::string&)> log;
  // Told of each failure that the solve outlives. The log has it too.
  std::function<void(const std::string&)> warn;
  // Replaces the time limit with a clock that is already running, and may carry a stop request.
  std::optional<Deadline> deadline;
  Point warm_start;  // y may be left empty
  ExtraTest extra_test;
  // Lets a model in the shape of LASSO or SVM be factored densely, in the smaller dimension of its data.
  bool has_data_matrix = false;
  bool warns_of_wide_ranges = true;  // not where the units are of our own making
  // Resumes from this file if it exists, and writes it at the interval, at a limit and at a stop request.
  std::string checkpoint_path;
  double checkpoint_interval = 300;
  SetupCache* cache = nullptr;       // carries the set-up from one solve to the next
  const CudaAccess* cuda = nullptr;  // replaces the installed plug-in
};

// How the search for a vertex, and for its ranges if they were asked for, has ended.
enum class CrossoverStatus { kDone, kFailed, kTimeLimit, kInterrupted };

constexpr std::string_view name_of(CrossoverStatus status) {
  constexpr std::string_view kNames[] = {"done", "failed", "time_limit", "interrupted"};
  return kNames[static_cast<int>(status)];
}

// What was not computed is empty.
struct Result {
  struct Seconds {
    std::optional<double> read;
    std::optional<double> presolve;
    std::optional<double> setup;
    std::optional<double> solve;
    std::optional<double> exact_zeros;
    std::optional<double> crossover;
    std::optional<double> write;
    double total = 0;
  };

  Status status = Status::kNumericalError;
  Point point;  // the best found; empty after a proof that there is no optimum
  std::optional<Verification> verification;
  Vector objectives;  // at the point: the model's own, and then the later ones
  Vector ray;         // as core/verify/certificate.h takes it
  std::int64_t iterations = 0;
  double matrix_passes = 0;
  std::int64_t factorizations = 0;
  std::optional<std::string> device;
  std::optional<std::string> linear_solver;
  std::string machine_profile;  // its file, or "estimates"
  Seconds seconds;
  std::vector<Progress> history;  // thinned
  std::int64_t peak_memory_bytes = 0;
  std::vector<Offset> bytes_per_pass;  // that each of several ranks sends
  bool reused_setup = false;
  std::optional<std::string> obstacle;  // what keeps the point from a verdict
  std::vector<std::string> warnings;    // what SolveOptions::warn was told
  std::optional<bool> has_exact_zeros;
  std::optional<Ranges> ranges;
  std::optional<Basis> basis;                       // if the point is a vertex
  std::optional<CrossoverStatus> crossover_status;  // if one was asked for, and there is an optimum
  std::optional<std::string> crossover_error;       // unless that is done
  std::optional<std::string> checkpoint_error;      // if the last checkpoint could not be written
  std::optional<std::string> device_error;          // if a GPU that was asked for failed after it had reached a point
  // A verdict leaves no checkpoint, unless crossover is not done. This writes one, for a caller that cannot store the
  // answer, and returns the cause if it fails. It is set if there is a checkpoint path, and every rank must call it.
  std::function<std::optional<std::string>()> write_checkpoint;
};

// Why a run ends whose deadline has passed.
inline Status stop_status(const Deadline& deadline) {
  return deadline.is_interrupted_on_any_rank() ? Status::kInterrupted : Status::kTimeLimit;
}

// Fills in a missing y. Throws InputError if the point does not fit the model.
Point checked_warm_start(const Model& model, Point point);

// Never prints, exits or handles signals. Throws InputError for a bad model or setting, and DeviceError if a GPU that
// was asked for fails before it has reached a point.
//
// For a share of a model every rank calls this, with the same settings and the same options set. An error may then come
// on one rank alone, whose caller must end the job.
Result solve(const Model& model, const Settings& settings = {}, SolveOptions options = {});

}  // namespace cuabip
