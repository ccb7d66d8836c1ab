#pragma once

#include <string_view>

#include "core/admm/loop/tuning.h"
#include "core/method/method.h"

namespace cuabip {

// One stretch of a solve with one method. Its step decides its device; see DeviceStore. Checkpoints hold these numbers.
struct Stage {
  enum class Kind { kAdmm, kFinish };
  enum class Origin {
    kBestPoint,
    kLastPoint,
    kCold,
    kOtherOptimum,  // the best point, which is on the face of another objective
  };
  enum class Objective { kFull, kRowsOnly, kMultipliersOnly };
  enum class Precision { kDouble, kQuadruple };
  enum class Purpose {
    kSolve,
    kSolveWarm,  // from near an optimum, without σ or a metric that can be trusted
    // These go on from an optimum, with the method that is running if it is theirs.
    kTighten,  // for crossover
    kSharpen,  // until the optimal face shows
  };

  Kind kind = Kind::kAdmm;
  StepKind step = StepKind::kCg;
  bool embedded = false;
  Origin origin = Origin::kBestPoint;
  Objective objective = Objective::kFull;
  Precision precision = Precision::kDouble;
  Purpose purpose = Purpose::kSolve;

  constexpr bool factors() const { return step == StepKind::kDirect; }
  constexpr bool is_finish() const { return kind == Kind::kFinish; }
  constexpr bool polishes_rows() const { return objective == Objective::kRowsOnly && !is_finish(); }
  constexpr bool polishes_multipliers() const { return objective == Objective::kMultipliersOnly; }
  constexpr bool is_polish() const { return polishes_rows() || polishes_multipliers(); }
  constexpr bool seeks_ray() const { return objective == Objective::kRowsOnly && is_finish(); }
  // The search goes on afterwards as it would have, and takes no note of the errors on the way.
  constexpr bool is_detour() const { return objective != Objective::kFull || precision == Precision::kQuadruple; }
  constexpr bool tidies() const { return purpose >= Purpose::kTighten; }
  // A detour then costs only its own passes. The linearized step's state takes long to build up.
  constexpr bool can_pause() const { return step == StepKind::kLinearized; }
  bool operator==(const Stage&) const = default;
};

constexpr std::string_view name_of(StepKind step) {
  if (step == StepKind::kDirect) return "direct";
  return step == StepKind::kCg ? "cg" : "linearized";
}

constexpr std::string_view name_of(const Stage& stage) {
  if (stage.tidies()) return stage.purpose == Stage::Purpose::kTighten ? "tighten" : "sharpen";
  if (stage.objective != Stage::Objective::kFull) return stage.is_finish() ? "ray" : "polish";
  if (stage.precision == Stage::Precision::kQuadruple) return "quadruple";
  return stage.is_finish() ? "finish" : name_of(stage.step);
}

}  // namespace cuabip
