#pragma once

#include <functional>
#include <optional>

#include "core/transform/preprocessing.h"
#include "engine/approach.h"
#include "engine/choice/stage.h"
#include "engine/search/findings.h"

// All that a rule may look at: counts, errors and points, and never the clock, so that a run takes the same
// turns every time.
namespace cuabip {

// What the settings allow and what the model is like. It holds for a whole solve.
struct Premises {
  Tolerance tolerance;
  Preset preset = Preset::kAuto;
  bool must_factor = false;
  bool must_linearize = false;
  bool may_factor = true;
  bool may_finish = true;
  bool may_switch = true;
  bool may_embed = true;
  bool starts_embedded = false;
  bool rebalances_warm_starts = true;
  bool may_choose_linear_solver = true;
  bool may_drop_presolve = true;
  bool may_leave_gpu = true;
  bool wants_vertex = false;
  bool wants_exact_zeros = true;
  bool insists_on_exact_zeros = false;
  StepKind first_iterative_step = StepKind::kLinearized;

  bool is_linear = true;
  bool has_cones = false;
  bool tests_rows_only = false;
  Offset nonzeros = 0;
  double entries_per_line = 0;  // of the rows or the columns, whichever are more
  double flops_per_pass = 1;
  double dense_factor_cost = kInfinity;  // in passes, like the next two
  double passes_to_plan = 0;             // beside a GPU, which goes on iterating meanwhile
  // Of one factorization. It may answer infinity for anything above the budget, and takes less time the smaller that
  // is.
  std::function<double(double budget)> factor_cost;
  std::function<bool()> can_afford_quadruple_precision;
};

// What a check shows.
struct Check {
  Stage stage;
  Work work;  // of this stage
  Errors errors;
  double target = 0;
  bool is_stuck = false;
};

// What has happened so far. Checkpoints hold it.
struct History {
  struct Mark {
    double passes = 0;
    double error = kInfinity;
  };

  double passes_before_stage = 0;
  double stage_passes = 0;
  double stage_error = kInfinity;  // the least so far
  Mark last_halving;               // of the error, over all stages
  Mark window;                     // its start, within the stage
  double size_at_window = 0;
  double size_at_last_halving = 0;
  int finishes = 0;
  int recentrings = 0;
  int switches = 0;
  int embeddings = 0;
  int breakdowns = 0;
  int verdicts_since_optimal = 0;
  double polishing_budget = 0;  // in passes, like the next
  double next_polish = 2000;    // a shorter run has too few to spare

  double passes() const { return passes_before_stage + stage_passes; }
};

// Progress over a window of passes. First-order methods advance in bursts, so nothing shorter tells.
struct Trend {
  double length = 0;
  double remaining = kInfinity;  // passes to the target at this rate
  bool is_growing = false;       // the iterates' size
};

// What has just come to light. Each Event says which of these it fills.
struct Evidence {
  const Findings* findings = nullptr;
  double run_passes = 0;
  std::optional<Stage> next;  // that is due
  bool is_ray_due = false;    // the error has stood still, or the iterates have grown
  // Points of the preprocessing's input, fetched when a rule asks. The best is null if there is none yet.
  std::function<const Point*()> point;
  std::function<const Point*()> best_point;
  RayHints hints;
  Verification refused;
  bool has_factored = false;
  std::int64_t iterations = 0;  // of the whole solve

  bool is_optimal() const { return findings != nullptr && findings->verdict() == Status::kOptimal; }
};

struct Situation {
  const Premises& premises;
  const History& history;
  const Check& check;
  std::optional<Trend> trend;  // only at the end of a window
  Evidence evidence;
  const Approach* approach = nullptr;
  const Preprocessing* preprocessing = nullptr;
};

// The attempt has nothing more to run.
struct End {
  bool operator==(const End&) const = default;
};

}  // namespace cuabip
