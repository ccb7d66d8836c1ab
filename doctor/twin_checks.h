#pragma once

#include <string>
#include <vector>

#include "cuda/plugin.h"
#include "doctor/twin_models.h"

namespace cuabip {

// The same short run on a GPU and on the CPU.
struct TwinResult {
  std::string name;
  double difference = 0;  // relative
  bool passed() const { return difference <= 1e-6; }
};

// Runs each kind of step through a start, two epochs and a check, which between them launch most kernels.
std::vector<TwinResult> compare_with_cpu(const CudaPlugin& plugin, const CudaOptions& options, const Model& model);

// The same for the linearized step through the growth of a forest, which the model should have chains for.
TwinResult compare_forest_with_cpu(const CudaPlugin& plugin, const CudaOptions& options, const Model& model);

}  // namespace cuabip
