#pragma once

#include "cuda/plugin.h"

// The pieces of work that `cuabip doctor --speed` and kernel_bench time.
namespace cuabip {

// Equations with 15 diagonals. From 15,000 rows on, too many values differ for any to be stored as a code.
Model banded_model(Index rows);

// STREAM's triad on three arrays of this many bytes in all, on the threads of OpenMP.
double cpu_bytes_per_second(std::size_t bytes);
double gpu_bytes_per_second(const CudaPlugin& plugin, int ordinal, std::size_t bytes);

// A step on a banded model, started and with its graphs recorded.
class TimedStep {
 public:
  TimedStep(Device& device, const Model& model, StepKind kind, int linearized_batch);
  // Runs one batch, and returns its passes.
  double run_batch();
  // What a pass has to move at least.
  double bytes_per_pass() const { return bytes_per_pass_; }

 private:
  Scaling scaling_;
  std::unique_ptr<Step> step_;
  double bytes_per_pass_;
};

}  // namespace cuabip
