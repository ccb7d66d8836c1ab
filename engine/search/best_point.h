#pragma once

#include "engine/search/running_stage.h"

namespace cuabip {

// The best points of the presolved model so far, by the methods' own errors. The verifier sees them only if the search
// ends without a verdict.
class BestPoint {
 public:
  BestPoint(RunningStage& stage, const SolveContext& context) : stage_(stage), context_(context) {}

  void start_from(Point point) { point_ = std::move(point); }
  // Call at each check. With `now`, the point is fetched too.
  void consider(const Errors& errors, bool now);
  // Call when a stage ends, since the next may take long to get as near.
  void consider_as_nearest(const Errors& errors);
  void forget_device() { is_on_device_ = false; }

  // The one with the least worst error, which a stage starts from. Empty if there is none.
  const Point& fetch();
  double error() const { return error_; }
  // The one with the least product of errors, which is nearly feasible even while no gap says anything yet.
  const Point& nearest() const { return nearest_; }

  void transfer(Archive& archive);

 private:
  RunningStage& stage_;
  const SolveContext& context_;
  Point point_;  // an earlier one, if any, while the best is on the device
  double error_ = kInfinity;
  double passes_ = 0;
  bool is_on_device_ = false;
  Stopwatch since_fetch_;
  Point nearest_;
  double product_of_errors_ = kInfinity;  // of the nearest, like the next
  double objective_ = kInfinity;
};

}  // namespace cuabip
