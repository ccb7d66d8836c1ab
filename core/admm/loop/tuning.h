#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace cuabip {

enum class StepKind { kDirect, kCg, kLinearized };

enum class BarrierRule {
  kAdaptive,    // follows the fixed-point residual
  kFixed,       // a constant factor, as in the first ABIP
  kAggressive,  // this and the next two are the paper's
  kLoqo,
  kHybrid,
};

// The constants and switches of one step. docs/method.md has the formula behind each.
struct Tuning {
  StepKind step = StepKind::kCg;
  bool embedding = false;
  bool ignores_objective = false;  // for feasibility polishing
  bool ignores_bounds = false;     // for that of the multipliers, in the linearized step
  bool pairs_points = false;
  bool keeps_multipliers = true;  // with its best point; without an objective, zeros are better
  bool halpern = true;
  bool adaptive_sigma = true;
  BarrierRule barrier_rule = BarrierRule::kAdaptive;
  bool average_restart = false;
  bool average_stop = false;
  bool early_check = true;
  bool travel_weights = false;
  bool skips_idle_lines = false;  // in the linearized step, like the next
  bool forest = false;
  bool blocks = false;  // in CG, for an LP
  bool single_precision = false;

  double relaxation = 1.5;
  double dual_regularization = 1e-8;  // γ, relative to a row's squared norm
  double barrier_weight = 0.3;        // λ over the mean squared residual
  double metric_barrier_weight = 3;   // the same for the λ that the metric is fitted at
  double metric_cap = 20;             // 1 keeps the metric fixed
  double boost_cap = 1;       // the same for a second-order cone's boost; must be 1 with the embedding or averages
  int metric_sixteenths = 5;  // the share of the way that a refit goes
  int sigma_sixteenths = 8;
  double epoch_decay = 0.2;      // of the residual, which ends an epoch
  double epoch_fraction = 0.05;  // of all iterations, which does too
  double cg_reduction = 0.15;
  double steps_worth_blocks = 20;                // in one solve by CG; a random graph takes under half as many
  std::int64_t rows_worth_renumbering = 50'000;  // by their blocks; fewer stay in the cache in any order
  // Without an objective the multipliers die away, and σ would run off after them. If this is set, σ is fixed after so
  // many refits, and the travel weights, which stay out of its way until then, take over.
  int settling_refits = 0;
  int iterations_before_forest = 200;  // shorter runs would not win back the growing
  int batch = 2;                       // iterations between two looks at the residual
  int most_batches = 1;                // between them, in a long epoch
  // In measured steps. A line that wakes now and then would call for a new working set each time.
  int rests_to_fall_asleep = 4;
  double steps_to_pack = 12;  // the time of a packing, in steps on its set

  std::function<void(const std::string&)> log;  // may be empty
};

}  // namespace cuabip
