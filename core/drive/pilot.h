#pragma once

#include <functional>
#include <optional>

#include "core/admm/method.h"
#include "core/drive/strategy.h"

namespace cuabip {

// One stretch of a solve with one method.
struct Stage {
  // kWarmAdmm starts near an optimum, without σ or a metric that can be trusted. Checkpoints hold these numbers.
  enum class Kind { kAdmm, kFinish, kPolish, kWarmAdmm };
  Kind kind = Kind::kAdmm;
  StepKind step = StepKind::kCg;
  bool embedded = false;
  bool cold = false;  // ignores the best point so far

  bool factors() const { return step == StepKind::kDirect; }
  bool operator==(const Stage&) const = default;
};

// Decides when one stage gives way to another. It sees only counts and errors, never the clock, so a run takes the
// same turns every time.
class Pilot {
 public:
  // What one factorization costs in matrix passes. It may answer infinity for anything above the budget, and takes
  // less time the smaller that is.
  using FactorCost = std::function<double(double budget)>;

  Pilot(const Strategy& strategy, const Model& model, FactorCost factor_cost);

  Stage first_stage(bool is_warm);
  // Call at each check, with the stage's own work. Returns the stage to change to, if any.
  std::optional<Stage> steer(const Stage& stage, const Work& work, const Errors& errors, double target, bool is_stuck);
  // Whether so much has been tried without gain that going on is pointless.
  bool has_given_up() const;
  void transfer(Archive& archive) { archive(state_); }

 private:
  struct Mark {
    double passes = 0;
    double error = kInfinity;
  };
  struct State {
    double passes_before_stage = 0;
    double stage_passes = 0;
    double stage_error = kInfinity;  // the least so far
    Mark best;                       // the last time that the error halved, over all stages
    Mark window;
    double size_at_window = 0;
    int finishes = 0;
    int switches = 0;
    int embeddings = 0;
    int breakdowns = 0;
  };

  std::optional<Stage> decide(const Stage& stage, const Work& work, const Errors& errors, double target, bool is_stuck);
  std::optional<Stage> after_finish(const Stage& stage, const Work& work, bool is_stuck) const;
  double window_length(const Stage& stage) const;
  bool factoring_pays(double expected_passes) const;
  Stage admm(StepKind step) const { return {.step = step, .embedded = strategy_.starts_embedded()}; }

  const Strategy& strategy_;
  FactorCost factor_cost_;
  double dense_factor_cost_;
  bool is_small_;
  State state_;
};

// The cost model: how many flops dense kernels do in the time of one matrix pass, and so what a factor with
// `nonzeros` in L costs.
double flops_per_pass(const Model& model);
double factor_cost_in_passes(const Model& model, double flops, double nonzeros);

}  // namespace cuabip
