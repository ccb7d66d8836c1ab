#pragma once

#include <optional>
#include <string>

#include "core/settings/settings.h"
#include "core/transform/formulation.h"

namespace cuabip {

// How one attempt goes about the user's model.
struct Approach {
  Formulation formulation;
  LinearSolver linear_solver = LinearSolver::kAuto;  // in place of the setting's, unless this is auto
  bool scales_logarithms = false;
  bool holds_sigma = false;
  bool avoids_gpu = false;
  bool is_last_resort = false;  // an earlier attempt has given up

  void transfer(Archive& archive) {
    formulation.transfer(archive);
    archive(linear_solver, scales_logarithms, holds_sigma, avoids_gpu, is_last_resort);
  }
  Settings applied_to(Settings settings) const {
    if (linear_solver != LinearSolver::kAuto) settings.linear_solver = linear_solver;
    if (holds_sigma) settings.adaptive_sigma = settings.adaptive_sigma.value_or(false);
    if (avoids_gpu) settings.device = "cpu";
    return settings;
  }
};

// When the fault lies with the approach and not with the stage, the pipeline runs again with another.
struct Retry {
  Approach approach;
  std::string reason;
  bool starts_from_best_point = false;
  // If set, it drops the objective for so many iterations, and counts only if it proves that no point is feasible.
  std::optional<std::int64_t> iterations_for_rows_alone;
};

}  // namespace cuabip
