// Bytes a second of the hot kernels, beside the machine's own bandwidth. On a GPU, fused and with cuSPARSE.
#include <benchmark/benchmark.h>

#include "bench/banded.h"
#include "core/base/large_array.h"
#include "cpu/cpu_device.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/machine.h"

namespace cuabip::bench {
namespace {

constexpr Index kBandedSize = 2'000'000;  // 1 GB a step, far beyond any cache

void count_bytes(benchmark::State& state, double bytes) {
  state.counters["bytes"] = benchmark::Counter(bytes, benchmark::Counter::kIsRate);
}

// STREAM's triad, counted as STREAM counts it.
void cpu_bandwidth(benchmark::State& state) {
  constexpr Offset kSize = 30'000'000;
  LargeArray<double> a(kSize);
  const LargeArray<double> b(kSize);
  const LargeArray<double> c(kSize);
  while (state.KeepRunning()) {
#pragma omp parallel for simd
    for (Offset i = 0; i < kSize; ++i) a[i] = b[i] + 3 * c[i];
    benchmark::DoNotOptimize(a.data());
  }
  count_bytes(state, 24.0 * kSize * static_cast<double>(state.iterations()));
}

// A tight CG tolerance makes the rest of the ADMM step, which is timed but not counted, a small share.
void time_step(benchmark::State& state, Device& device, const Model& model, StepKind kind) {
  const Scaling scaling{Vector(model.rows(), 1), Vector(model.columns(), 1)};
  const Tuning tuning{.step = kind, .cg_reduction = 1e-3, .batch = kind == StepKind::kCg ? 1 : 40};
  const std::unique_ptr<Step> step = device.make_step(tuning, scaling, nullptr);
  step->start({}, {});
  const double before = step->work().passes;
  while (state.KeepRunning()) step->iterate();
  const double passes = step->work().passes - before;
  const double fewer_vectors = kind == StepKind::kCg ? 0 : 3 * 8.0 * model.rows();
  count_bytes(state, passes * (cg_step_bytes(model) - fewer_vectors));
  state.counters["passes"] = benchmark::Counter(passes, benchmark::Counter::kIsRate);
}

void cpu_step(benchmark::State& state, StepKind kind) {
  const Model model = banded_model(kBandedSize);
  time_step(state, *make_cpu_device(model, {.threads = usable_cores()}), model, kind);
}

void gpu_step(benchmark::State& state, StepKind kind, bool use_cusparse) {
  const Model model = banded_model(kBandedSize);
  time_step(state, *cuda_access().plugin->load(model, {.use_cusparse = use_cusparse}), model, kind);
}

void gpu_bandwidth(benchmark::State& state) {
  constexpr std::size_t kBytes = std::size_t{1} << 29U;
  constexpr int kCopies = 200;
  while (state.KeepRunning()) cuda_access().plugin->copy_on_device(0, kBytes, kCopies);
  count_bytes(state, 2.0 * kBytes * kCopies * static_cast<double>(state.iterations()));
}

}  // namespace
}  // namespace cuabip::bench

int main(int argc, char** argv) {
  using namespace cuabip;
  benchmark::Initialize(&argc, argv);
  const auto add = [](const std::string& name, auto... arguments) {
    benchmark::RegisterBenchmark(name.c_str(), arguments...)->UseRealTime()->Unit(benchmark::kMillisecond);
  };
  const bool has_gpu = cuda_access().plugin != nullptr;
  add("cpu/bandwidth", bench::cpu_bandwidth);
  if (has_gpu) add("gpu/bandwidth", bench::gpu_bandwidth);
  for (const StepKind kind : {StepKind::kCg, StepKind::kLinearized}) {
    const std::string step = kind == StepKind::kCg ? "cg_step" : "linearized_step";
    add("cpu/" + step, bench::cpu_step, kind);
    if (has_gpu) add("gpu/fused/" + step, bench::gpu_step, kind, false);
    if (has_gpu) add("gpu/cusparse/" + step, bench::gpu_step, kind, true);
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
