#include <fmt/core.h>

#include "api/cuda_loader.h"
#include "api/machine.h"
#include "api/solve.h"
#include "api/twin_checks.h"
#include "cli/commands.h"
#include "core/base/errors.h"
#include "core/problems/pagerank.h"
#include "core/settings/catalog.h"
#include "cpu/instruction_set.h"

namespace cuabip::cli {
namespace {

bool print_check(const std::string& name, bool passed, const std::string& detail) {
  fmt::print("  {:<6} {}: {}\n", passed ? "ok" : "FAILED", name, detail);
  return passed;
}

bool solves_with_each_step(const std::string& device) {
  const PageRankLp lp(barabasi_albert_graph(500, 3, 1), 0.85);
  bool healthy = true;
  for (const char* step : {"direct", "cg", "linearized"}) {
    Settings settings{.eps = 1e-9, .iteration_limit = 20'000, .device = device};
    set_setting(settings, "linear-solver", step);
    const Result result = solve(lp.model(), settings);
    healthy &= print_check(fmt::format("{} solve", step), result.status == Status::kOptimal,
                           std::string(name_of(result.status)));
  }
  return healthy;
}

bool gpu_is_healthy(const CudaPlugin& plugin, int ordinal) {
  try {
    bool healthy = true;
    for (const auto& [model, use_cusparse] :
         {std::pair(twin_check_model(), false), {twin_check_model(), true}, {twin_check_conic_model(300), false}}) {
      for (const TwinResult& twin : compare_with_cpu(plugin, {ordinal, use_cusparse}, model)) {
        healthy &= print_check(twin.name + (use_cusparse ? " (cuSPARSE)" : ""), twin.passed(),
                               fmt::format("differs from the CPU by {:.1e}", twin.difference));
      }
    }
    return solves_with_each_step(fmt::format("cuda:{}", ordinal)) && healthy;
  } catch (const DeviceError& error) {
    return print_check("device", false, error.what());
  }
}

}  // namespace

int doctor_command() {
  fmt::print("cuabip {}\ncpu: {} threads, {}, {:.1f} GB of memory\n", CUABIP_VERSION, usable_cores(),
             name_of(best_instruction_set()), usable_memory_bytes() / 1e9);
  bool healthy = solves_with_each_step("cpu");
  const CudaAccess& access = cuda_access();
  if (access.plugin == nullptr) fmt::print("cuda: not available, {}\n", access.obstacle);
  for (int ordinal = 0; access.plugin != nullptr && ordinal < std::ssize(access.gpus); ++ordinal) {
    fmt::print("cuda:{}: {}, {:.1f} GB of memory\n", ordinal, access.gpus[ordinal].name,
               access.gpus[ordinal].memory_bytes / 1e9);
    healthy &= gpu_is_healthy(*access.plugin, ordinal);
  }
  return healthy ? kSuccess : kFailure;
}

}  // namespace cuabip::cli
