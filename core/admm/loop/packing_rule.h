#pragma once

#include <cstdint>

namespace cuabip {

// When the linearized step packs its working set. All counts are of lines.
class PackingRule {
 public:
  enum class Choice { kKeep, kPack, kUnpack };
  struct Look {
    std::int64_t iterations;
    double lines;
    double packed;  // all, without a set
    double awake;
    double stray_share;  // of the squared residual, from lines outside the set
  };

  Choice choose(const Look& look, double steps_to_pack);
  // The set also takes the forest's rows, which the next choice must expect.
  void note_packing(const Look& look, double size) { beyond_awake_ = size - look.awake; }
  void note_new_forest() { beyond_awake_ = 0; }
  // Of the steps so far, in whole ones.
  double savings() const { return savings_; }

 private:
  std::int64_t iterations_ = 0;
  double savings_ = 0;
  double credit_ = 0;  // in steps that may be spent on packing
  double beyond_awake_ = 0;
};

}  // namespace cuabip
