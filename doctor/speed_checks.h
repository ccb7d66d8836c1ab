#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cuda/plugin.h"

namespace cuabip {

struct SpeedPlan {
  Index rows = 2'000'000;  // 1 GB a pass, far beyond any cache
  std::size_t bandwidth_bytes = 720'000'000;
  double seconds = 1;  // for each step; at least one batch runs
  int batch = 24;
};

struct StepSpeed {
  std::string device;
  std::string step;
  std::string product;
  double bytes_per_second = 0;
  double share_of_bandwidth = 0;
};

// What needs a GPU is empty without one.
struct SpeedReport {
  double cpu_bandwidth = 0;  // bytes a second
  std::optional<double> gpu_bandwidth;
  std::vector<StepSpeed> steps;
  std::optional<double> launch_seconds;          // of a kernel with next to no work, in a graph
  std::optional<Offset> gpu_wins_from_nonzeros;  // for a pass of the linearized step; also empty if it never does
};

// `plugin` may be null. Throws DeviceError.
SpeedReport measure_speed(const CudaPlugin* plugin, int ordinal, const SpeedPlan& plan = {});

}  // namespace cuabip
