#include "doctor/speed_probes.h"

#include <algorithm>

#include "core/base/large_array.h"

namespace cuabip {

// The diagonal dominates, so that CG needs a few dozen steps and not thousands.
Model banded_model(Index rows) {
  constexpr Index kHalfBand = 7;
  constexpr Offset kDistinctValues = 100'003;
  Model model{.cost = Vector(rows, 1),
              .column_lower = Vector(rows),
              .column_upper = Vector(rows, kInfinity),
              .row_lower = Vector(rows, 1),
              .row_upper = Vector(rows, 1)};
  model.by_column.width = rows;
  for (Index column = 0; column < rows; ++column) {
    for (Index row = std::max(0, column - kHalfBand); row < std::min(rows, column + kHalfBand + 1); ++row) {
      const double share =
          static_cast<double>(7919 * model.by_column.values.size() % kDistinctValues) / kDistinctValues;
      model.by_column.append(row, row == column ? 3 + share : share - 0.5);
    }
    model.by_column.end_row();
  }
  return model;
}

double cpu_bytes_per_second(std::size_t bytes) {
  constexpr int kRepeats = 10;
  const auto size = static_cast<Offset>(bytes / (3 * sizeof(double)));
  LargeArray<double> sum(size);
  const LargeArray<double> first(size);
  const LargeArray<double> second(size);
  double fastest = kInfinity;
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    const Stopwatch watch;
#pragma omp parallel for simd
    for (Offset i = 0; i < size; ++i) sum[i] = first[i] + 3 * second[i];
    fastest = std::min(fastest, watch.seconds());
  }
  return static_cast<double>(bytes) / fastest;
}

// So many copies that allocating is a small share.
double gpu_bytes_per_second(const CudaPlugin& plugin, int ordinal, std::size_t bytes) {
  constexpr int kCopies = 500;
  plugin.copy_on_device(ordinal, bytes / 2, 1);
  const Stopwatch watch;
  plugin.copy_on_device(ordinal, bytes / 2, kCopies);
  return static_cast<double>(bytes) * kCopies / watch.seconds();
}

// A tight CG tolerance makes the rest of the ADMM step, which is timed but not counted, a small share.
TimedStep::TimedStep(Device& device, const Model& model, StepKind kind, int linearized_batch)
    : scaling_{Vector(model.rows(), 1), Vector(model.columns(), 1)},
      step_(
          device.make_step({.step = kind, .cg_reduction = 1e-6, .batch = kind == StepKind::kCg ? 1 : linearized_batch},
                           scaling_, nullptr)) {
  constexpr double kBytesPerEntry = 2 * (sizeof(Index) + sizeof(double));
  const double vectors_moved = kind == StepKind::kCg ? 20 : 16;
  bytes_per_pass_ =
      kBytesPerEntry * static_cast<double>(model.nonzeros()) + vectors_moved * sizeof(double) * model.rows();
  step_->start({}, {});
  step_->iterate();
  step_->iterate();
}

double TimedStep::run_batch() {
  const double before = step_->work().passes;
  step_->iterate();
  return step_->work().passes - before;
}

}  // namespace cuabip
