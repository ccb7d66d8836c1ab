#pragma once

#include <string>
#include <vector>

#include "cuda/plugin.h"

namespace cuabip {

struct HealthCheck {
  std::string name;
  bool passed = false;
  std::string detail;
};

// Solves a small LP with each step. `device` is as in the settings.
std::vector<HealthCheck> check_solves(const std::string& device);
// Runs each kernel against the CPU's, and then solves. A device error is a failed check.
std::vector<HealthCheck> check_gpu(const CudaPlugin& plugin, int ordinal);

}  // namespace cuabip
