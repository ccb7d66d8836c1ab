#include <fmt/core.h>

#include <filesystem>

#include "cli/commands.h"
#include "cli/report.h"
#include "core/base/errors.h"
#include "core/io/descriptors.h"
#include "core/io/escaping.h"
#include "core/io/output_file.h"
#include "cpu/instruction_set.h"
#include "doctor/speed_checks.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/device_choice.h"

namespace cuabip::cli {
namespace {

Json speed_report(const SpeedReport& speed) {
  Json report{{"version", CUABIP_VERSION},
              {"cpu",
               {{"threads", usable_cores()},
                {"instruction_set", name_of(best_instruction_set())},
                {"bytes_per_second", speed.cpu_bandwidth}}},
              {"gpu", Json::object()},
              {"steps", Json::array()},
              {"profile", nullptr},
              {"profile_file", nullptr}};
  for (const StepSpeed& step : speed.steps) {
    report["steps"].push_back({{"device", step.device},
                               {"step", step.step},
                               {"product", step.product},
                               {"bytes_per_second", step.bytes_per_second},
                               {"share_of_bandwidth", step.share_of_bandwidth}});
  }
  if (!speed.gpu) return report;
  const GpuSpeed& gpu = *speed.gpu;
  report["gpu"] = {{"bytes_per_second", gpu.bandwidth},
                   {"launch_seconds", gpu.launch_seconds},
                   {"wins_from_nonzeros", gpu.wins_from_nonzeros ? Json(*gpu.wins_from_nonzeros) : Json()},
                   {"forest",
                    {{"step_seconds", gpu.forest.step},
                     {"restart_seconds", gpu.forest.restart},
                     {"growth_seconds", gpu.forest.growth}}}};
  for (const MeasuredFigure& figure : gpu.profile) report["profile"][std::string(figure.name())] = figure.value;
  return report;
}

}  // namespace

int speed_command(const DoctorArguments& doctor, const RunArguments& arguments) {
  const Settings& settings = arguments.settings;
  std::optional<OutputFile> file;
  if (!arguments.report_path.empty() && !names_standard_output(arguments.report_path))
    file.emplace(arguments.report_path);
  const int ordinal = named_ordinal(settings).value_or(0);
  const std::string obstacle = settings.device == "cpu" ? "not asked for" : obstacle_to_gpu(cuda_access(), ordinal);
  if (demands_gpu(settings) && !obstacle.empty())
    throw DeviceError(fmt::format("device {}: {}", settings.device, obstacle));
  const CudaPlugin* plugin = obstacle.empty() ? cuda_access().plugin : nullptr;
  const SpeedPlan plan{doctor.rows.value_or(SpeedPlan::kFullRows)};
  // Small probes say nothing of large solves, so only a file that is named takes their figures.
  const bool is_trusted = plan.rows >= SpeedPlan::kFullRows || settings.machine_profile != "auto";
  const std::optional<std::string> path = plugin != nullptr && is_trusted ? profile_path(settings) : std::nullopt;
  const MachineProfile before = path && std::filesystem::exists(*path) ? read_profile(*path) : MachineProfile();

  const SpeedReport speed = measure_speed(plugin, cuda_options(settings, before, ordinal), plan,
                                          [](const std::string& probe) { fmt::print(stderr, "timing {}\n", probe); });
  Json report = speed_report(speed);
  report["gpu"][speed.gpu ? "name" : "obstacle"] = speed.gpu ? cuda_access().gpus[ordinal].name : obstacle;
  if (path && speed.gpu) {
    try {
      store_profile(*path, cuda_access().gpus[ordinal].name, speed.gpu->profile);
      report["profile_file"] = *path;
    } catch (const std::runtime_error& error) {
      fmt::print(stderr, "error: the profile is not stored: {}\n", displayable(error.what()));
    }
  }
  const std::string text = as_json_text(report, 2);
  if (file) {
    file->print("{}\n", text);
    file->commit();
  }
  fmt::print("{}\n", text);
  return path && report["profile_file"].is_null() ? kFailure : kSuccess;
}

}  // namespace cuabip::cli
