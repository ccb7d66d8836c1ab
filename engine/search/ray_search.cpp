#include "engine/search/ray_search.h"

#include "core/base/vector_math.h"

namespace cuabip {
namespace {

// Windows grow with the run, so that searching stays a small share of it.
constexpr double kWindowGrowth = 1.5;
constexpr double kLeastFactoredWindow = 50;
constexpr double kLeastIterativeWindow = 200;
constexpr double kTellingGrowth = 30;  // of the iterates' size
constexpr double kTellingGain = 2;     // an error that falls less in a window is on a plateau

}  // namespace

bool RaySearch::is_due(const Stage& stage, const Errors& errors, double passes, double best_error, bool is_forced) {
  const bool is_window_over =
      passes > kWindowGrowth * last_.passes + (stage.factors() ? kLeastFactoredWindow : kLeastIterativeWindow);
  const bool has_grown = errors.size > kTellingGrowth * last_.size;
  last_.size = std::min(last_.size, errors.size);
  if (!is_forced && !is_window_over && !has_grown) return false;
  const bool is_on_plateau = last_.error < kTellingGain * best_error;
  last_ = {best_error, errors.size, passes};
  return is_forced || is_on_plateau || has_grown;
}

std::vector<Point> RaySearch::candidates(Point point, const Ranks& ranks) {
  std::vector<Point> rays;
  if (ranks.all_reduce_all(last_point_.x.size() == point.x.size() && last_point_.y.size() == point.y.size())) {
    Point& move = rays.emplace_back(point);
    add_scaled(move.x, -1, last_point_.x);
    add_scaled(move.y, -1, last_point_.y);
  }
  last_point_ = point;
  rays.push_back(std::move(point));
  return rays;
}

}  // namespace cuabip
