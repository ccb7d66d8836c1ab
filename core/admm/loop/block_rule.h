#pragma once

#include <cstdint>

namespace cuabip {

// When CG grows its blocks, and when it factors them anew.
class BlockRule {
 public:
  enum class Choice { kKeep, kGrow, kFactor };

  // Both counts are of the whole run. It says kGrow once at most, and blocks are factored when they are grown.
  Choice choose(std::int64_t solves, std::int64_t steps, double steps_worth_blocks);

 private:
  std::int64_t solves_ = 0;
  std::int64_t steps_ = 0;
  std::int64_t steps_at_factoring_ = -1;
};

}  // namespace cuabip
