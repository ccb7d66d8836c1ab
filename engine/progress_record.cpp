#include "engine/progress_record.h"

namespace cuabip {
namespace {

constexpr std::size_t kMostKept = 128;

}  // namespace

Progress ProgressRecord::note(Progress now) {
  const bool begins_stage = kept_.empty() || kept_.back().stage != now.stage;
  if (begins_stage && unkept_last_) kept_.push_back(*unkept_last_);
  if (!begins_stage) foretell(now);
  unkept_last_ = now;
  // A stage of few, dear steps must not be lost behind one of many cheap ones.
  if (begins_stage) std::tie(checks_, stride_) = std::pair(0, 1);
  if (checks_++ % stride_ == 0) kept_.push_back(*std::exchange(unkept_last_, std::nullopt));
  if (kept_.size() >= kMostKept) thin();
  return now;
}

void ProgressRecord::thin() {
  stride_ *= 2;
  for (const bool keeps_ends_of_stages : {true, false}) {
    std::vector<Progress> left;
    for (std::size_t k = 0; k < kept_.size(); ++k) {
      const bool is_always_kept = k % 2 == 0 || k + 1 == kept_.size();
      if (is_always_kept || (keeps_ends_of_stages && kept_[k - 1].stage != kept_[k].stage) ||
          (keeps_ends_of_stages && kept_[k + 1].stage != kept_[k].stage))
        left.push_back(kept_[k]);
    }
    kept_ = std::move(left);
    if (4 * kept_.size() <= 3 * kMostKept) return;
  }
}

// The errors fall in bursts, so the trend is that of their least value, over the later half of the stage.
void ProgressRecord::foretell(Progress& now) const {
  constexpr std::ptrdiff_t kChecksForATrend = 6;
  constexpr double kTellingFall = 2;
  const auto other =
      std::find_if(kept_.rbegin(), kept_.rend(), [&](const Progress& p) { return p.stage != now.stage; });
  const std::span<const Progress> stage(other.base(), kept_.end());
  if (std::ssize(stage) < kChecksForATrend) return;
  const double length = now.seconds - stage.front().seconds;
  double least_then = kInfinity;
  double least_now = now.distance;
  double drift = std::abs(stage.back().objective - now.objective);
  for (const Progress& check : stage) {
    const double age = now.seconds - check.seconds;
    if (2 * age >= length) least_then = std::min(least_then, check.distance);
    if (4 * age <= length) drift = std::max(drift, std::abs(check.objective - now.objective));
    least_now = std::min(least_now, check.distance);
  }
  now.objective_drift = drift / (1 + std::abs(now.objective));
  if (least_now > 1 && least_then > kTellingFall * least_now && std::isfinite(least_then))
    now.seconds_left = length / 2 * std::log(least_now) / std::log(least_then / least_now);
}

std::vector<Progress> ProgressRecord::history() && {
  if (unkept_last_) kept_.push_back(*unkept_last_);
  return std::move(kept_);
}

}  // namespace cuabip
