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

void BestPoint::note_end_of_stage(const Errors& errors) {
  const double eps = context_.tolerance.eps;
  const double product = std::max(eps, errors.primal) * std::max(eps, errors.dual) * std::max(eps, errors.gap);
  if (errors.worst() == kInfinity || product >= product_of_errors_) return;
  product_of_errors_ = product;
  end_of_stage_ = stage_.point();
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
  archive(point_.x, point_.y, error_, passes_, end_of_stage_.x, end_of_stage_.y, product_of_errors_);
}

}  // namespace cuabip
