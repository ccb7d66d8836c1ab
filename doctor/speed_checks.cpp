#include "doctor/speed_checks.h"

#include "cpu/cpu_device.h"
#include "doctor/speed_probes.h"
#include "engine/choice/stage.h"
#include "engine/setup/machine.h"

namespace cuabip {
namespace {

constexpr Index kFewestRows = 64;
constexpr Index kSizeStep = 3;
// Each size of the race gets this share of a step's time.
constexpr double kShareForARace = 0.1;

double passes_per_second(TimedStep& step, double seconds) {
  const Stopwatch watch;
  double passes = step.run_batch();
  while (watch.seconds() < seconds) passes += step.run_batch();
  return passes / watch.seconds();
}

std::unique_ptr<Device> cpu_device(const Model& model) { return make_cpu_device(model, {.threads = usable_cores()}); }

void race_by_size(const CudaPlugin& plugin, int ordinal, const SpeedPlan& plan, SpeedReport& report) {
  for (Index rows = kFewestRows; rows <= plan.rows && !report.gpu_wins_from_nonzeros; rows *= kSizeStep) {
    const Model model = banded_model(rows);
    const auto rate_on = [&](const std::unique_ptr<Device>& device) {
      TimedStep step(*device, model, StepKind::kLinearized, plan.batch);
      return passes_per_second(step, kShareForARace * plan.seconds);
    };
    const double on_gpu = rate_on(plugin.load(model, {ordinal}));
    if (rows == kFewestRows) report.launch_seconds = 1 / (2 * on_gpu);  // a pass is two launches
    if (on_gpu > rate_on(cpu_device(model))) report.gpu_wins_from_nonzeros = model.nonzeros();
  }
}

}  // namespace

SpeedReport measure_speed(const CudaPlugin* plugin, int ordinal, const SpeedPlan& plan) {
  const ThreadScope threads(usable_cores());
  SpeedReport report{.cpu_bandwidth = cpu_bytes_per_second(plan.bandwidth_bytes)};
  const Model model = banded_model(plan.rows);
  const auto time_steps = [&](const std::unique_ptr<Device>& device, const std::string& name, const char* product,
                              double bandwidth) {
    for (const StepKind kind : {StepKind::kCg, StepKind::kLinearized}) {
      TimedStep step(*device, model, kind, plan.batch);
      const double rate = passes_per_second(step, plan.seconds) * step.bytes_per_pass();
      report.steps.push_back({name, std::string(name_of(kind)), product, rate, rate / bandwidth});
    }
  };
  time_steps(cpu_device(model), "cpu", "fused", report.cpu_bandwidth);
  if (plugin == nullptr) return report;
  const double bandwidth = report.gpu_bandwidth.emplace(gpu_bytes_per_second(*plugin, ordinal, plan.bandwidth_bytes));
  for (const bool use_cusparse : {false, true})
    time_steps(plugin->load(model, {ordinal, use_cusparse}), "cuda:" + std::to_string(ordinal),
               use_cusparse ? "cusparse" : "fused", bandwidth);
  race_by_size(*plugin, ordinal, plan, report);
  return report;
}

}  // namespace cuabip
