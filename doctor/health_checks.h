#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/settings/settings.h"
#include "cuda/plugin.h"

namespace cuabip {

struct HealthCheck {
  enum class Outcome { kPassed, kFailed, kSkipped };

  std::string name;
  Outcome outcome = Outcome::kFailed;
  std::string detail;
};

// Told of each as it ends, so that a crash loses none.
using OnCheck = std::function<void(const HealthCheck&)>;

// Solves a small LP with each step, on the settings' device.
void check_solves(const Settings& settings, const OnCheck& on_check);

struct GpuExamination {
  const CudaPlugin& plugin;
  int ordinal;
  Settings settings;
  Index large_rows;
  OnCheck on_check;
};

// The groups of a GPU's checks. Most run kernels against the CPU's, and the last solves.
std::vector<std::string> gpu_check_names();
// Runs one group. A device error is a failed check.
void check_gpu(const std::string& group, const GpuExamination& examination);

}  // namespace cuabip
