#pragma once

#include "core/method/method.h"

namespace cuabip {

// An LP's x and y are tested apart, but for the gap, and as σ swings their errors fall in turns. So the best of each
// that has passed is kept, and tried with the other side.
class Pairing {
 public:
  // What a check shows of x or of y.
  struct Side {
    double error = kInfinity;
    double worst_line = kInfinity;
    double objective = 0;
  };
  struct Choice {
    bool keeps_x = false;  // the present one, from now on
    bool keeps_y = false;
    bool uses_kept_x = false;  // in place of the present one
    bool uses_kept_y = false;
  };

  // Replaces `x` and `y` by the pair that it chooses.
  Choice choose(Side& x, Side& y, const ErrorScale& scale, double target);

 private:
  Side kept_x_, kept_y_;
};

}  // namespace cuabip
