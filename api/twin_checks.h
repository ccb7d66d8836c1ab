#pragma once

#include <string>
#include <vector>

#include "cuda/plugin.h"

namespace cuabip {

// The same short run on a GPU and on the CPU.
struct TwinResult {
  std::string name;
  double difference = 0;  // relative
  bool passed() const { return difference <= 1e-6; }
};

// A small LP with every kind of bound, and with rows and columns from empty to `longest_row` entries.
Model twin_check_model(Index longest_row = 20'000);

// A small problem with a quadratic objective and with small, large and semidefinite cones over columns and rows.
Model twin_check_conic_model(Index largest_cone = 9000);

// Runs each kind of step through a start, two epochs and a check, which between them launch every kernel.
std::vector<TwinResult> compare_with_cpu(const CudaPlugin& plugin, const CudaOptions& options, const Model& model);

}  // namespace cuabip
