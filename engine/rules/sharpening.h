#pragma once

#include <cstdint>

#include "core/base/types.h"

namespace cuabip::rules {

// How far the finish has gone on from an optimum, in search of exact zeros. Work is in flops.
struct Sharpening {
  double work_to_optimum = 0;
  double work_since = 0;
  double work_of_a_step = 0;
  double error = kInfinity;
  double error_before = kInfinity;  // the last step
  std::int64_t steps = 0;
  int tries = 0;
  bool has_just_tried = false;
  bool is_stuck = false;
  bool has_budget = true;
};

enum class SharpeningMove { kStep, kTryFace, kGiveUp };

SharpeningMove next_move(const Sharpening& so_far);

}  // namespace cuabip::rules
