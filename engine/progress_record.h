#pragma once

#include "engine/solve.h"

namespace cuabip {

// A thinned history of a solve, and what it foretells. Nothing in a solve depends on it.
class ProgressRecord {
 public:
  // Returns the check with its drift and its time left.
  Progress note(Progress now);
  // With each stage's first and last check, unless the stages are very many.
  std::vector<Progress> history() &&;

 private:
  void thin();
  void foretell(Progress& now) const;

  std::vector<Progress> kept_;
  std::optional<Progress> unkept_last_;
  std::int64_t checks_ = 0;
  std::int64_t stride_ = 1;
};

}  // namespace cuabip
