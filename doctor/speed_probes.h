#pragma once

#include "cuda/plugin.h"

// The pieces of work that `cuabip doctor --speed` and kernel_bench time.
namespace cuabip {

// Equations with an odd number of diagonals. From 225,000 nonzeros on, too many values differ to be stored as codes.
inline constexpr Index kUsualDiagonals = 15;
Model banded_model(Index rows, Index diagonals = kUsualDiagonals);
// A flow through a cube of side³ nodes, whose factor has large dense blocks.
Model grid_model(Index side);

// STREAM's triad on three arrays of this many bytes in all, on the threads of OpenMP.
double cpu_bytes_per_second(std::size_t bytes);
double gpu_bytes_per_second(const CudaPlugin& plugin, int ordinal, std::size_t bytes);

// A step on a banded model, started and with its graphs recorded.
class TimedStep {
 public:
  TimedStep(Device& device, const Model& model, StepKind kind, int linearized_batch);
  // Runs one batch, and returns its passes.
  double run_batch();
  // Runs at least one batch.
  double passes_per_second(double seconds);
  // What a pass has to move at least.
  double bytes_per_pass() const { return bytes_per_pass_; }

 private:
  Scaling scaling_;
  std::unique_ptr<Step> step_;
  double bytes_per_pass_;
};

struct ForestSeconds {
  double step = 0;
  double restart = 0;
  double growth = 0;  // beyond its restart
};

ForestSeconds time_forest(Device& device, const Model& model, int batch);

}  // namespace cuabip
