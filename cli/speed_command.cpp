#include <fmt/core.h>

#include "cli/commands.h"
#include "cli/report.h"
#include "core/io/output_file.h"
#include "cpu/instruction_set.h"
#include "doctor/speed_checks.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/machine.h"

namespace cuabip::cli {

int speed_command(const RunArguments& arguments) {
  std::optional<OutputFile> file;
  if (!arguments.report_path.empty() && arguments.report_path != "-") file.emplace(arguments.report_path);
  const CudaAccess& access = cuda_access();
  const std::string obstacle = access.plugin != nullptr ? access.gpus[0].obstacle : access.obstacle;
  const SpeedReport speed = measure_speed(obstacle.empty() ? access.plugin : nullptr, 0);
  Json report{{"version", CUABIP_VERSION},
              {"cpu",
               {{"threads", usable_cores()},
                {"instruction_set", name_of(best_instruction_set())},
                {"bytes_per_second", speed.cpu_bandwidth}}},
              {"gpu", {{"obstacle", obstacle}}},
              {"steps", Json::array()}};
  if (obstacle.empty()) {
    report["gpu"] = {
        {"name", access.gpus[0].name},
        {"bytes_per_second", speed.gpu_bandwidth.value()},
        {"launch_seconds", speed.launch_seconds.value()},
        {"wins_from_nonzeros", speed.gpu_wins_from_nonzeros ? Json(*speed.gpu_wins_from_nonzeros) : Json()}};
  }
  for (const StepSpeed& step : speed.steps) {
    report["steps"].push_back({{"device", step.device},
                               {"step", step.step},
                               {"product", step.product},
                               {"bytes_per_second", step.bytes_per_second},
                               {"share_of_bandwidth", step.share_of_bandwidth}});
  }
  const std::string text = as_json_text(report, 2);
  if (file) {
    file->print("{}\n", text);
    file->commit();
  }
  fmt::print("{}\n", text);
  return kSuccess;
}

}  // namespace cuabip::cli
