#pragma once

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
  bool halpern = true;
  bool adaptive_sigma = true;
  BarrierRule barrier_rule = BarrierRule::kAdaptive;
  bool average_restart = false;
  bool average_stop = false;
  bool early_check = true;

  double relaxation = 1.5;
  double dual_regularization = 1e-8;  // γ, relative to a row's squared norm
  double barrier_weight = 0.3;        // λ over the mean squared residual
  double metric_barrier_weight = 3;   // the same for the λ that the metric is fitted at
  double metric_cap = 20;             // 1 keeps the metric fixed
  int metric_sixteenths = 5;          // the share of the way that a refit goes
  int sigma_sixteenths = 8;
  double epoch_fraction = 0.05;
  double cg_reduction = 0.15;
  int batch = 2;  // iterations between two looks at the residual
};

}  // namespace cuabip
