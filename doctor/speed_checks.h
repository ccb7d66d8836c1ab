#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "doctor/speed_probes.h"
#include "engine/setup/profile_file.h"

namespace cuabip {

// A smaller plan is quicker in every part.
struct SpeedPlan {
  static constexpr Index kFullRows = 2'000'000;  // 1 GB a pass, far beyond any cache

  Index rows = kFullRows;

  constexpr std::size_t bandwidth_bytes() const { return std::size_t{360} * rows; }
  constexpr double seconds() const { return std::min(1.0, static_cast<double>(rows) / kFullRows); }  // for each step
  constexpr int batch() const { return std::clamp(rows / 64, 1, 24); }
};

struct StepSpeed {
  std::string device;
  std::string step;
  std::string product;
  double bytes_per_second = 0;
  double share_of_bandwidth = 0;
};

struct GpuSpeed {
  double bandwidth = 0;
  double launch_seconds = 0;                 // of a kernel with next to no work
  std::optional<Offset> wins_from_nonzeros;  // for a pass of the linearized step; empty if it never does
  ForestSeconds forest;                      // on an hourly model of half the plan's rows
  std::vector<MeasuredFigure> profile;
};

struct SpeedReport {
  double cpu_bandwidth = 0;  // bytes a second
  std::vector<StepSpeed> steps;
  std::optional<GpuSpeed> gpu;
};

// `plugin` may be null. `log` is told of each probe before it runs. Throws DeviceError.
SpeedReport measure_speed(const CudaPlugin* plugin, const CudaOptions& options, const SpeedPlan& plan,
                          const std::function<void(const std::string&)>& log);

}  // namespace cuabip
