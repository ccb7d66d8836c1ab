#include <fmt/core.h>

#include "cli/commands.h"
#include "cpu/instruction_set.h"
#include "doctor/health_checks.h"
#include "engine/setup/cuda_loader.h"
#include "engine/setup/machine.h"

namespace cuabip::cli {
namespace {

bool print_checks(const std::vector<HealthCheck>& checks) {
  for (const HealthCheck& check : checks)
    fmt::print("  {:<6} {}: {}\n", check.passed ? "ok" : "FAILED", check.name, check.detail);
  return std::ranges::all_of(checks, &HealthCheck::passed);
}

}  // namespace

int doctor_command() {
  fmt::print("cuabip {}\ncpu: {} threads, {}, {:.1f} GB of memory\n", CUABIP_VERSION, usable_cores(),
             name_of(best_instruction_set()), usable_memory_bytes() / 1e9);
  bool healthy = print_checks(check_solves("cpu"));
  const CudaAccess& access = cuda_access();
  if (access.plugin == nullptr) fmt::print("cuda: not available, {}\n", access.obstacle);
  for (int ordinal = 0; access.plugin != nullptr && ordinal < std::ssize(access.gpus); ++ordinal) {
    fmt::print("cuda:{}: {}, {:.1f} GB of memory\n", ordinal, access.gpus[ordinal].name,
               access.gpus[ordinal].memory_bytes / 1e9);
    const std::string& obstacle = access.gpus[ordinal].obstacle;
    healthy &= print_checks(obstacle.empty() ? check_gpu(*access.plugin, ordinal)
                                             : std::vector<HealthCheck>{{"device", false, obstacle}});
  }
  if (access.plugin != nullptr) {
    const std::string obstacle = access.plugin->cudss_obstacle();
    fmt::print("cudss: {}\n", obstacle.empty() ? "available" : "not available, " + obstacle);
  }
  return healthy ? kSuccess : kFailure;
}

}  // namespace cuabip::cli
