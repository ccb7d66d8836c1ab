#include "engine/rules/history.h"

namespace cuabip {
namespace {

// The direct step hands over to its first finish at the first sign of a tail, and to later ones ever more slowly. The
// paper's bursts stay a small share of the run.
double window_length(const History& history, const Premises& premises, const Stage& stage) {
  constexpr double kShortestIterativeWindow = 50;
  constexpr double kShortestLaterWindow = 200;
  constexpr double kShortestPaperWindow = 300;
  constexpr double kPaperShareOfTheRun = 0.25;
  if (premises.preset == Preset::kPaper)
    return std::max(kShortestPaperWindow, kPaperShareOfTheRun * (history.passes_before_stage + history.window.passes));
  if (!stage.factors()) return std::max(kShortestIterativeWindow, history.window.passes / 2);
  return history.finishes == 0 ? 0 : std::max(kShortestLaterWindow, history.passes_before_stage);
}

}  // namespace

std::optional<Trend> note_check(History& history, const Premises& premises, const Check& check) {
  constexpr double kGrowthInAWindow = 2;  // iterates that grow faster are running off
  const double error = check.errors.worst();
  history.stage_passes = check.work.passes;
  history.stage_error = std::min(history.stage_error, error);
  if (error < history.last_halving.error / 2) {
    history.last_halving = {history.passes(), error};
    history.size_at_last_halving = check.errors.size;
  }
  if (check.stage.is_finish() || check.is_stuck) return std::nullopt;
  const History::Mark now{history.stage_passes, history.stage_error};
  if (history.window.error == kInfinity) history.window = now;
  const double length = now.passes - history.window.passes;
  if (length < window_length(history, premises, check.stage)) return std::nullopt;
  const double gain = std::log(std::exchange(history.window, now).error / now.error);
  return Trend{
      .length = length,
      .remaining = gain > 0 ? length * std::log(now.error / check.target) / gain : kInfinity,
      .is_growing = check.errors.size > kGrowthInAWindow * std::exchange(history.size_at_window, check.errors.size)};
}

void note_end_of_stage(History& history) {
  history.passes_before_stage += std::exchange(history.stage_passes, 0);
  history.stage_error = kInfinity;
  history.window = {};
}

}  // namespace cuabip
