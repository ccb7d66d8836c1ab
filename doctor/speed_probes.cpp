#include "doctor/speed_probes.h"

#include <algorithm>

#include "core/base/large_array.h"
#include "cpu/cpu_device.h"

namespace cuabip {

// The diagonal dominates, so that CG needs a few dozen steps and not thousands.
Model banded_model(Index rows, Index diagonals) {
  const Index half_band = diagonals / 2;
  constexpr Offset kDistinctValues = 100'003;
  Model model{.cost = Vector(rows, 1),
              .column_lower = Vector(rows),
              .column_upper = Vector(rows, kInfinity),
              .row_lower = Vector(rows, 1),
              .row_upper = Vector(rows, 1)};
  model.by_column.width = rows;
  for (Index column = 0; column < rows; ++column) {
    for (Index row = std::max(0, column - half_band); row < std::min(rows, column + half_band + 1); ++row) {
      const double share =
          static_cast<double>(7919 * model.by_column.values.size() % kDistinctValues) / kDistinctValues;
      model.by_column.append(row, row == column ? 3 + share : share - 0.5);
    }
    model.by_column.end_row();
  }
  return model;
}

Model grid_model(Index side) {
  const Index nodes = side * side * side;
  Model model{.row_lower = Vector(nodes), .row_upper = Vector(nodes)};
  model.by_column.width = nodes;
  for (Index node = 0; node < nodes; ++node) {
    for (const Index stride : {1, side, side * side}) {
      if (node / stride % side == side - 1) continue;
      model.by_column.append(node, 1);
      model.by_column.append(node + stride, -1);
      model.by_column.end_row();
    }
  }
  model.cost.assign(model.by_column.height(), 1);
  model.column_lower.assign(model.cost.size(), 0);
  model.column_upper.assign(model.cost.size(), 1);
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
      step_(device.make_step({.step = kind,
                              .single_precision = true,
                              .cg_reduction = 1e-6,
                              .batch = kind == StepKind::kCg ? 1 : linearized_batch},
                             scaling_, nullptr)) {
  const auto number = static_cast<double>(kind == StepKind::kCg ? sizeof(double) : sizeof(float));
  const double vectors_moved = kind == StepKind::kCg ? 20 : 14;
  bytes_per_pass_ =
      2 * (sizeof(Index) + number) * static_cast<double>(model.nonzeros()) + vectors_moved * number * model.rows();
  step_->start({}, {});
  step_->iterate();
  step_->iterate();
}

double TimedStep::run_batch() {
  const double before = step_->work().passes;
  step_->iterate();
  return step_->work().passes - before;
}

double TimedStep::passes_per_second(double seconds) {
  const Stopwatch watch;
  double passes = run_batch();
  while (watch.seconds() < seconds) passes += run_batch();
  return passes / watch.seconds();
}

ForestSeconds time_forest(Device& device, const Model& model, int batch) {
  const Scaling scaling = equilibrate_on_cpu(model);
  const std::unique_ptr<Step> step = device.make_step({.step = StepKind::kLinearized,
                                                       .travel_weights = true,
                                                       .forest = true,
                                                       .single_precision = true,
                                                       .iterations_before_forest = 0,
                                                       .batch = batch},
                                                      scaling, nullptr);
  const auto restart = [&] {
    const Stopwatch watch;
    step->restart({.metric_sixteenths = 12, .follows_travel = true});
    step->iterate_batches(0);  // waits for the device
    return watch.seconds();
  };
  step->start({}, {});
  step->iterate();
  restart();  // the first forest also allocates
  step->iterate_batches(2);
  const Stopwatch watch;
  step->iterate();
  ForestSeconds seconds{.step = watch.seconds() / batch};
  // The run is now four times as long, so a forest grows. One batch later, none does.
  const double with_growth = restart();
  step->iterate();
  seconds.restart = restart();
  seconds.growth = std::max(0.0, with_growth - seconds.restart);
  return seconds;
}

}  // namespace cuabip
