#include <fmt/core.h>

#include "cli/commands.h"
#include "cpu/instruction_set.h"
#include "doctor/health_checks.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/device_choice.h"

namespace cuabip::cli {
namespace {

// At once, since the next check may crash.
void print_line(const std::string& line) {
  fmt::print("{}\n", line);
  std::fflush(stdout);
}

void examine_gpus(const DoctorArguments& doctor, const Settings& settings, const OnCheck& on_check) {
  constexpr Index kLargeRows = 1'000'000;
  const CudaAccess& access = cuda_access();
  const bool is_demanded = demands_gpu(settings);
  const int first = named_ordinal(settings).value_or(0);
  if (access.plugin == nullptr || first >= std::ssize(access.gpus)) {
    print_line("cuda: not available, " + obstacle_to_gpu(access, first));
    if (is_demanded) on_check({"device", HealthCheck::Outcome::kFailed, settings.device + " was asked for"});
    return;
  }
  for (int ordinal = first; ordinal < (is_demanded ? first + 1 : std::ssize(access.gpus)); ++ordinal) {
    const GpuInfo& gpu = access.gpus[ordinal];
    print_line(fmt::format("cuda:{}: {}, {:.1f} GB of memory", ordinal, gpu.name, gpu.memory_bytes / 1e9));
    if (!gpu.obstacle.empty()) {
      on_check({"device", HealthCheck::Outcome::kFailed, gpu.obstacle});
      continue;
    }
    for (const std::string& group : doctor.checks.empty() ? gpu_check_names() : doctor.checks)
      check_gpu(group, {*access.plugin, ordinal, settings, doctor.rows.value_or(kLargeRows), on_check});
  }
}

}  // namespace

int doctor_command(const DoctorArguments& doctor, const Settings& settings) {
  if (doctor.lists_checks) {
    std::ranges::for_each(gpu_check_names(), print_line);
    return kSuccess;
  }
  bool is_healthy = true;
  const OnCheck on_check = [&](const HealthCheck& check) {
    constexpr std::array kWords{"ok", "FAILED", "skip"};
    is_healthy = is_healthy && check.outcome != HealthCheck::Outcome::kFailed;
    print_line(
        fmt::format("  {:<6} {}: {}", kWords.at(static_cast<std::size_t>(check.outcome)), check.name, check.detail));
  };
  print_line(fmt::format("cuabip {}\ncpu: {} threads, {}, {:.1f} GB of memory", CUABIP_VERSION, usable_cores(),
                         name_of(best_instruction_set()), usable_memory_bytes() / 1e9));
  if (doctor.checks.empty()) check_solves({.device = "cpu"}, on_check);
  if (settings.device != "cpu") examine_gpus(doctor, settings, on_check);
  return is_healthy ? kSuccess : kFailure;
}

}  // namespace cuabip::cli
