#pragma once

#include <vector>

#include "core/base/archive.h"
#include "engine/choice/stage.h"

namespace cuabip {

// Without an optimum the iterates run off along a ray. This says when to look for one, and what to try.
class RaySearch {
 public:
  // Call at each check. True whenever the iterates have grown a lot or the error has stood still.
  bool is_due(const Stage& stage, const Errors& errors, double passes, double best_error, bool is_forced);
  // The move since the last search, if any, and the point itself.
  std::vector<Point> candidates(Point point, const Ranks& ranks);
  void forget_last_point() { last_point_ = {}; }
  void transfer(Archive& archive) { archive(last_, last_point_.x, last_point_.y); }

 private:
  struct Mark {
    double error = kInfinity;
    double size = kInfinity;
    double passes = 0;
  };
  Mark last_;
  Point last_point_;
};

}  // namespace cuabip
