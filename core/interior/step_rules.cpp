#include "core/interior/step_rules.h"

namespace cuabip {
namespace {

constexpr int kMostShortSteps = 5;

double reach_of(StepLengths lengths) { return smaller(1, lengths.primal) + smaller(1, lengths.dual); }

}  // namespace

// Long iterating leaves a few variables far off and the rest nearly settled. To go by those few would unsettle all, and
// to go by the mean alone would let them block the steps.
double telling_miss(double largest, double mean) {
  constexpr double kMeanOfASettledPoint = 1e-3;
  constexpr double kWeightOfTheMean = 0.7;  // in the logarithm
  return mean < kMeanOfASettledPoint ? std::pow(mean, kWeightOfTheMean) * std::pow(largest, 1 - kWeightOfTheMean)
                                     : largest;
}

Regularization first_regularization(bool has_cones) {
  constexpr Regularization kPlain{1e-12, 1e-10};
  // One unit serves a whole cone, so it overstates the size of most lines that touch a large one. And where a set has
  // no interior, the curvature of the line that shows it falls toward zero.
  constexpr Regularization kConic{1e-15, 1e-12};
  return has_cones ? kConic : kPlain;
}

Regularization advised_regularization(Regularization now, Regularization advice) {
  constexpr Regularization kLeast{1e-20, 1e-24};  // less changes no pivot
  constexpr double kMost = 1e-7;                  // more is beyond what refinement removes
  return {clip(now.columns * advice.columns, kLeast.columns, kMost), clip(now.rows * advice.rows, kLeast.rows, kMost)};
}

int most_correctors(double solves_per_factorization, bool has_cones) {
  constexpr double kLeast = 2;  // a step costs so much beside its factorization that these always pay
  constexpr double kMost = 5;   // later ones seldom gain
  return has_cones ? 0 : static_cast<int>(clip(std::log2(solves_per_factorization) - 1, kLeast, kMost));
}

double centering_for(double predicted_share, bool has_cones) {
  // Every step centres a little, and gains a little.
  constexpr double kLeast = 1e-6;
  constexpr double kMostWithCones = 0.9;
  constexpr double kMostWithCorrectors = 0.3;  // they do the rest of the centring
  return clip(std::pow(predicted_share, 3), kLeast, has_cones ? kMostWithCones : kMostWithCorrectors);
}

// After a blocked predictor, that term is mostly noise.
double second_order_trust(StepLengths predicted) {
  constexpr double kShortestTrustedStep = 0.1;
  return smaller(1, smaller(predicted.primal, predicted.dual) / kShortestTrustedStep);
}

StepLengths at_most_one(StepLengths lengths) { return {smaller(1, lengths.primal), smaller(1, lengths.dual)}; }

// A little further than the direction allows.
std::optional<StepLengths> corrector_aim(StepLengths longest) {
  constexpr double kReachThatIsEnough = 1.8;  // of 2
  constexpr double kGrowth = 1.08;
  constexpr double kExtra = 0.4;  // bold, since only as much of a corrector is taken as helps
  if (!(reach_of(longest) < kReachThatIsEnough)) return std::nullopt;
  return at_most_one({kGrowth * longest.primal + kExtra, kGrowth * longest.dual + kExtra});
}

bool is_worth_keeping(StepLengths corrected, StepLengths before) {
  constexpr double kLeastGain = 1.01;
  return reach_of(corrected) > kLeastGain * reach_of(before);
}

// A short step means trouble ahead, and keeps more distance from the boundary. So does a curved boundary.
StepLengths step_lengths(StepLengths longest, bool has_cones) {
  constexpr double kFractionOfAShortStep = 0.9;
  constexpr double kFractionOfAFullStep = 0.999;
  constexpr double kFractionOfAFullConicStep = 0.98;
  const double shortest = std::min({1.0, longest.primal, longest.dual});
  const double fraction =
      std::lerp(kFractionOfAShortStep, has_cones ? kFractionOfAFullConicStep : kFractionOfAFullStep, shortest);
  return at_most_one({fraction * longest.primal, fraction * longest.dual});
}

void StepProgress::note_step(StepLengths longest, double merit) {
  constexpr double kShortStep = 1e-2;
  constexpr double kTellingFall = 0.8;
  ++steps_;
  short_steps_ = larger(longest.primal, longest.dual) < kShortStep ? short_steps_ + 1 : 0;
  if (!(merit < kTellingFall * best_merit_)) return;
  best_merit_ = merit;
  best_step_ = steps_;
}

// It counts as two short ones, which leaves two tries with more regularization.
void StepProgress::note_broken_step() {
  ++steps_;
  short_steps_ += 2;
}

void StepProgress::give_up() { short_steps_ = kMostShortSteps; }

bool StepProgress::is_stuck() const {
  constexpr int kMostStepsWithoutAFall = 15;
  constexpr double kMeritOfRoundingAlone = 1e-18;
  return short_steps_ >= kMostShortSteps || steps_ - best_step_ >= kMostStepsWithoutAFall ||
         best_merit_ < kMeritOfRoundingAlone;
}

}  // namespace cuabip
