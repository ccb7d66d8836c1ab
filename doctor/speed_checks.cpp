#include "doctor/speed_checks.h"

#include "core/base/errors.h"
#include "cpu/cpu_device.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "doctor/twin_checks.h"
#include "doctor/twin_models.h"
#include "engine/choice/stage.h"
#include "engine/setup/machine.h"

namespace cuabip {
namespace {

// Each entrant of a race gets this share of a step's time.
constexpr double kShareForARace = 0.1;
// A smaller lead may be noise, and changes no estimate.
constexpr double kClearLead = 1.03;
constexpr double kNever = 1e30;

std::unique_ptr<Device> cpu_device(const Model& model) { return make_cpu_device(model, {.threads = usable_cores()}); }

// Measures the figures of a MachineProfile.
class Profiler {
 public:
  Profiler(const CudaPlugin& plugin, CudaOptions options, const SpeedPlan& plan, GpuSpeed& speed)
      : plugin_(plugin), options_(std::move(options)), plan_(plan), speed_(speed) {
    options_.use_cusparse = false;
  }

  // A whole solve must also win back the start of CUDA, so the profile asks for more than a faster pass.
  void race_by_size() {
    constexpr Index kFewestRows = 64;
    constexpr double kSecondsToStartCuda = 0.5;
    constexpr double kPassesOfASolve = 5000;
    double least = kNever;
    for (Index rows = kFewestRows; rows <= plan_.rows && least == kNever; rows *= 2) {
      const Model model = banded_model(rows);
      const double on_gpu = 1 / rate_on(plugin_.load(model, options_), model);
      const double saved = 1 / rate_on(cpu_device(model), model) - on_gpu;
      if (rows == kFewestRows) speed_.launch_seconds = on_gpu / 2;  // a pass is two launches
      if (saved > 0 && !speed_.wins_from_nonzeros) speed_.wins_from_nonzeros = model.nonzeros();
      if (kPassesOfASolve * saved > kSecondsToStartCuda) least = static_cast<double>(model.nonzeros());
    }
    note(&MachineProfile::least_nonzeros, least);
  }

  void race_grids(const Model& model) {
    double best_blocks = options_.profile.blocks_per_multiprocessor;
    double to_beat = kClearLead * rate_on(plugin_.load(model, options_), model);
    for (const double blocks : {5, 10, 20, 40}) {
      if (blocks == options_.profile.blocks_per_multiprocessor) continue;
      CudaOptions options = options_;
      options.profile.blocks_per_multiprocessor = blocks;
      const double rate = rate_on(plugin_.load(model, options), model);
      if (rate > to_beat) best_blocks = blocks;
      to_beat = std::max(to_beat, rate);
    }
    note(&MachineProfile::blocks_per_multiprocessor, best_blocks);
  }

  // On a small model, where launches count. Overlapping them must also change no bit.
  void race_overlap() {
    constexpr Index kShareOfTheRows = 20;
    const Model model = twin_check_storage_model(std::max(2, plan_.rows / (kShareOfTheRows * kRowsOfAnHour)));
    const auto run = [&](double overlaps) {
      CudaOptions options = options_;
      options.profile.overlaps_launches = overlaps;
      const std::unique_ptr<Device> device = plugin_.load(model, options);
      return std::pair(rate_on(device, model), forest_twin(model, true).run(*device, model));
    };
    const auto [rate, trace] = run(0);
    const auto [overlapped_rate, overlapped_trace] = run(1);
    note(&MachineProfile::overlaps_launches, overlapped_rate > kClearLead * rate && overlapped_trace == trace ? 1 : 0);
  }

  // Finds the length from which cuSPARSE wins on all longer rows.
  void race_products() {
    CudaOptions with_cusparse = options_;
    with_cusparse.use_cusparse = true;
    double least = kNever;
    for (const Index length : {1023, 255, 63, kUsualDiagonals}) {
      const Model model = banded_model(std::max(2, plan_.rows / length * kUsualDiagonals), length);
      const double fused = rate_on(plugin_.load(model, options_), model);
      if (rate_on(plugin_.load(model, with_cusparse), model) < kClearLead * fused) break;
      least = length - 1;  // the mean is a little below, for the band's ends
    }
    note(&MachineProfile::cusparse_row_length, least);
  }

  // From the largest factor down, for as long as cuDSS wins.
  void race_factorizations() {
    constexpr double kRowsPerNode = 16;  // the full plan then takes about 1e11 flops
    constexpr double kSideStep = 1.4;    // and the next an eighth of that
    constexpr int kSizes = 4;
    double least = kNever;
    double side = std::cbrt(plan_.rows / kRowsPerNode);
    for (int size = 0; size < kSizes; ++size, side /= kSideStep) {
      const Model model = grid_model(std::max(2, static_cast<Index>(side)));
      KktPlan plan = plan_kkt(model, kInfinity, {}).value();
      try_dissection(plan.pattern, OrderingMethod::kAuto, plan.ordering, {});
      const DeviceLdlSource cudss{[&](const SparseMatrix& triangle) {
                                    return plugin_.load_ldl(triangle, {options_.ordinal, usable_cores()});
                                  },
                                  [](const std::string& cause) { throw DeviceError(cause); }};
      const double speedup = seconds_to_factor(model, plan, {}) / seconds_to_factor(model, plan, cudss);
      if (size == 0) note(&MachineProfile::factor_speedup, speedup);
      if (speedup < kClearLead) break;
      least = plan.ordering.flops;
    }
    note(&MachineProfile::least_flops, least);
  }

  void note(double MachineProfile::*field, double value) { speed_.profile.push_back({field, value}); }

 private:
  double rate_on(const std::unique_ptr<Device>& device, const Model& model) const {
    return TimedStep(*device, model, StepKind::kLinearized, plan_.batch())
        .passes_per_second(kShareForARace * plan_.seconds());
  }

  // The second time, which has no analysis.
  static double seconds_to_factor(const Model& model, KktPlan plan, DeviceLdlSource source) {
    SparseKktSolver solver(model, std::move(plan), {}, std::move(source));
    const Vector column_weights(model.columns(), 1), row_weights(model.rows(), 1);
    solver.factor(column_weights, row_weights);
    const Stopwatch watch;
    solver.factor(column_weights, row_weights);
    return watch.seconds();
  }

  const CudaPlugin& plugin_;
  CudaOptions options_;
  const SpeedPlan& plan_;
  GpuSpeed& speed_;
};

}  // namespace

SpeedReport measure_speed(const CudaPlugin* plugin, const CudaOptions& options, const SpeedPlan& plan,
                          const std::function<void(const std::string&)>& log) {
  const ThreadScope threads(usable_cores());
  log("the CPU's bandwidth and steps");
  SpeedReport report{.cpu_bandwidth = cpu_bytes_per_second(plan.bandwidth_bytes())};
  const Model model = banded_model(plan.rows);
  // Returns the linearized step's bytes a second.
  const auto time_steps = [&](const std::unique_ptr<Device>& device, const std::string& name, const char* product,
                              double bandwidth) {
    for (const StepKind kind : {StepKind::kCg, StepKind::kLinearized}) {
      TimedStep step(*device, model, kind, plan.batch());
      const double rate = step.passes_per_second(plan.seconds()) * step.bytes_per_pass();
      report.steps.push_back({name, std::string(name_of(kind)), product, rate, rate / bandwidth});
    }
    return report.steps.back().bytes_per_second;
  };
  const double on_cpu = time_steps(cpu_device(model), "cpu", "fused", report.cpu_bandwidth);
  if (plugin == nullptr) return report;

  log("the GPU's bandwidth and steps");
  GpuSpeed& gpu = report.gpu.emplace(GpuSpeed{gpu_bytes_per_second(*plugin, options.ordinal, plan.bandwidth_bytes())});
  Profiler profiler(*plugin, options, plan, gpu);
  for (const bool use_cusparse : {false, true}) {
    CudaOptions own = options;
    own.use_cusparse = use_cusparse;
    const double on_gpu = time_steps(plugin->load(model, own), "cuda:" + std::to_string(options.ordinal),
                                     use_cusparse ? "cusparse" : "fused", gpu.bandwidth);
    if (!use_cusparse) profiler.note(&MachineProfile::pass_speedup, on_gpu / on_cpu);
  }
  log("a forest");
  const Model hourly = twin_check_storage_model(plan.rows / (2 * kRowsOfAnHour));
  gpu.forest = time_forest(*plugin->load(hourly, options), hourly, plan.batch());
  log("the GPU against the CPU, by size");
  profiler.race_by_size();
  log("the size of a launch, and cuSPARSE by the length of a row");
  profiler.race_grids(model);
  profiler.race_overlap();
  profiler.race_products();
  if (!plugin->cudss_obstacle().empty()) return report;
  log("cuDSS against the CPU");
  profiler.race_factorizations();
  return report;
}

}  // namespace cuabip
