#pragma once

#include "core/base/scalar_math.h"
#include "engine/choice/stage.h"

namespace cuabip {

// When to ask the verifier. A method's own errors are cheap, but those of the presolved model, so the target that they
// must reach follows what the verifier last said.
class VerdictSchedule {
 public:
  explicit VerdictSchedule(double eps) : eps_(eps), target_(eps) {}

  double target() const { return target_; }

  bool is_due(const Stage& stage, const Errors& errors, double passes) const {
    if (stage.precision == Stage::Precision::kQuadruple) return errors.worst() <= kFinishError;
    const bool is_overdue = errors.worst() <= eps_ && passes > kOverdueGrowth * passes_at_last_ + kOverduePasses;
    const double finish_threshold = larger(kFinishLead * eps_, passes_at_last_ > 0 ? kFinishError : 0);
    return is_overdue || errors.worst() <= (stage.is_finish() ? finish_threshold : target_);
  }

  // A polished point is worth a verdict once its side is as good as it must be.
  bool is_due_when_polishing(const Errors& errors, double eps) const {
    return larger(errors.primal, errors.dual) <= smaller(eps, target_);
  }

  // Beside a GPU, a verdict that is due is first foretold there. The forecast may be too gloomy, so the verifier also
  // gets a look whenever the run has doubled.
  bool is_worth_the_host(double foretold_excess, double passes) const {
    return expected_excess(foretold_excess) <= 1 ||
           (passes_at_last_look_ > 0 && passes > kGrowthBetweenLooks * passes_at_last_look_);
  }
  double expected_excess(double foretold_excess) const { return foretold_excess * bias_; }
  void note_gloomy_forecast(double passes) {
    if (passes_at_last_look_ == 0) passes_at_last_look_ = passes;
  }
  void note_forecast_outcome(double foretold_excess, double excess, double passes) {
    passes_at_last_look_ = passes;
    if (const double bias = excess / foretold_excess; is_finite(bias) && bias > 0) bias_ = bias;
  }

  void note_asked(double passes) { passes_at_last_ = passes; }
  // The verifier's measure was `excess` times what it allows.
  void note_refusal(const Errors& errors, double excess) {
    target_ = smaller(target_, errors.worst() * clip(kAimBelow / excess, kMostTightening, kAimBelow));
  }
  void halve_target(const Errors& errors) { target_ = smaller(target_, errors.worst()) / 2; }

 private:
  // The target can be out of reach when the two measures drift apart.
  static constexpr double kOverdueGrowth = 1.15;
  static constexpr double kOverduePasses = 100;
  // A step of the finish costs far more than a verdict, so it is asked early, and earlier still once it has been asked.
  static constexpr double kFinishLead = 10;
  static constexpr double kFinishError = 1e-2;
  static constexpr double kGrowthBetweenLooks = 2;
  static constexpr double kAimBelow = 0.9;
  static constexpr double kMostTightening = 1e-6;

  double eps_;
  double target_;
  double passes_at_last_ = 0;
  double passes_at_last_look_ = 0;  // the first refusal by a forecast, or the last look of the verifier
  double bias_ = 1;                 // the verifier's excess over the foretold one
};

}  // namespace cuabip
