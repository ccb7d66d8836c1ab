#include "engine/search/best_point.h"

namespace cuabip {

void BestPoint::consider(const Errors& errors, bool now) {
  // Copying is dear beside a pass, so it happens only as the run grows.
  constexpr double kGrowthBetweenCopies = 1.25;
  constexpr double kPassesBetweenCopies = 100;
  const double passes = stage_.total_work().passes;
  const bool is_on_gpu = stage_.effort().device != "cpu";
  const bool is_due =
      now || stage_.stage().is_finish() || passes > kGrowthBetweenCopies * passes_ + kPassesBetweenCopies;
  // A GPU's point is dear to fetch.
  if (errors.gap > kMuteGap && !is_on_gpu) consider_as_nearest(errors);
  if (errors.worst() < error_ && is_due) {
    stage_.method().keep_point();
    // The host's earlier point is only of use if a GPU fails.
    if (!is_on_gpu) point_ = {};
    error_ = errors.worst();
    passes_ = passes;
    is_on_device_ = true;
  }
  // As a checkpoint would, this bounds what a GPU's failure can lose. It changes no later step.
  const bool is_at_risk =
      is_on_gpu && !context_.ranks.are_several() && since_fetch_.seconds() >= context_.options.checkpoint_interval;
  if (now || is_at_risk) fetch();
}

// Without a gap, the better of two points that are as feasible is the one with the lower objective.
void BestPoint::consider_as_nearest(const Errors& errors) {
  const double eps = context_.tolerance.eps;
  // The rows go on counting below the tolerance, where single ones may still fail.
  const double of_rows = std::max(eps / kLineAllowance, errors.primal);
  const double product =
      errors.gap > kMuteGap ? of_rows : of_rows * std::max(eps, errors.dual) * std::max(eps, errors.gap);
  if (errors.worst() == kInfinity || std::pair(product, errors.objective) >= std::pair(product_of_errors_, objective_))
    return;
  product_of_errors_ = product;
  objective_ = errors.objective;
  nearest_ = stage_.point();
}

const Point& BestPoint::fetch() {
  if (std::exchange(is_on_device_, false)) {
    point_ = stage_.take_kept_point();
    since_fetch_ = {};
  }
  return point_;
}

void BestPoint::transfer(Archive& archive) {
  fetch();
  archive(point_.x, point_.y, error_, passes_, nearest_.x, nearest_.y, product_of_errors_, objective_);
}

}  // namespace cuabip
