// Bytes a second of the hot kernels, beside the machine's own bandwidth. On a GPU, fused and with cuSPARSE.
#include <benchmark/benchmark.h>

#include "cpu/cpu_device.h"
#include "doctor/speed_checks.h"
#include "doctor/speed_probes.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/machine.h"

namespace cuabip::bench {
namespace {

constexpr SpeedPlan kPlan;

void cpu_bandwidth(benchmark::State& state) {
  while (state.KeepRunning()) state.counters["bytes"] = cpu_bytes_per_second(kPlan.bandwidth_bytes());
}

void time_step(benchmark::State& state, Device& device, const Model& model, StepKind kind) {
  TimedStep step(device, model, kind, kPlan.batch());
  double passes = 0;
  while (state.KeepRunning()) passes += step.run_batch();
  state.counters["bytes"] = benchmark::Counter(passes * step.bytes_per_pass(), benchmark::Counter::kIsRate);
  state.counters["passes"] = benchmark::Counter(passes, benchmark::Counter::kIsRate);
}

void cpu_step(benchmark::State& state, StepKind kind) {
  const Model model = banded_model(kPlan.rows);
  time_step(state, *make_cpu_device(model, {.threads = usable_cores()}), model, kind);
}

void gpu_step(benchmark::State& state, StepKind kind, bool use_cusparse) {
  const Model model = banded_model(kPlan.rows);
  time_step(state, *cuda_access().plugin->load(model, {.use_cusparse = use_cusparse}), model, kind);
}

void gpu_bandwidth(benchmark::State& state) {
  while (state.KeepRunning())
    state.counters["bytes"] = gpu_bytes_per_second(*cuda_access().plugin, 0, kPlan.bandwidth_bytes());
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
