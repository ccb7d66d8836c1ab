#include "engine/setup/device_choice.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "cpu/cpu_device.h"
#include "cpu/factor/cpu_gram_solver.h"
#include "engine/choice/features.h"
#include "engine/setup/cuda_loader.h"

namespace cuabip {
namespace {

const CudaAccess& access_for(const SolveContext& context) {
  return context.options.cuda != nullptr ? *context.options.cuda : cuda_access();
}

bool demands_gpu(const Settings& settings) { return settings.device.starts_with("cuda"); }
int ordinal_of(const Settings& settings) {
  return settings.device.starts_with("cuda:") ? std::stoi(settings.device.substr(5)) : 0;
}

// Empty if nothing speaks against a GPU.
std::string reason_for_cpu(const Model& model, StepKind step, const SolveContext& context) {
  if (demands_gpu(context.settings)) return {};
  if (context.settings.device == "cpu") return "as requested";
  if (step == StepKind::kDirect) return "factoring runs on the host";
  if (!prefers_gpu(model.nonzeros())) return "too small to gain from a GPU";
  return access_for(context).obstacle;
}

}  // namespace

void require_requested_device(const SolveContext& context) {
  if (!demands_gpu(context.settings)) return;
  const CudaAccess& access = access_for(context);
  if (access.plugin == nullptr)
    throw InputError(fmt::format("device {}: {}", context.settings.device, access.obstacle));
  if (ordinal_of(context.settings) >= std::ssize(access.gpus)) {
    throw InputError(fmt::format("device {}: there are only {} GPUs", context.settings.device, access.gpus.size()));
  }
}

std::unique_ptr<GramSolver> load_dense_onto_device(DenseMatrix matrix, const SolveContext& context,
                                                   const Deadline& deadline) {
  constexpr double kFlopsWorthAGpu = 1e10;
  const bool is_large = static_cast<double>(matrix.values.size()) * matrix.height >= kFlopsWorthAGpu;
  if (demands_gpu(context.settings) ||
      (context.settings.device == "auto" && is_large && access_for(context).plugin != nullptr)) {
    try {
      context.log("factoring on the GPU");
      return access_for(context).plugin->load_dense(matrix, ordinal_of(context.settings));
    } catch (const DeviceError& error) {
      if (demands_gpu(context.settings)) throw;
      context.log(fmt::format("factoring on the CPU instead: {}", error.what()));
    }
  }
  return make_cpu_gram_solver(std::move(matrix), deadline);
}

std::pair<std::unique_ptr<Device>, std::string> load_onto_device(const Model& model, StepKind step,
                                                                 const SolveContext& context,
                                                                 const Deadline& deadline) {
  std::string reason = reason_for_cpu(model, step, context);
  if (reason.empty()) {
    const CudaAccess& access = access_for(context);
    const CudaOptions options{ordinal_of(context.settings), context.settings.cuda_product == CudaProduct::kCusparse};
    try {
      std::unique_ptr<Device> device = access.plugin->load(model, options);
      context.log(fmt::format("device: cuda:{}, {} ({})", options.ordinal, access.gpus[options.ordinal].name,
                              demands_gpu(context.settings) ? "as requested" : "a large problem, not factored"));
      return {std::move(device), fmt::format("cuda:{}", options.ordinal)};
    } catch (const DeviceError& error) {
      if (demands_gpu(context.settings)) throw;
      reason = error.what();
    }
  }
  const CpuOptions options{.threads = context.threads, .deadline = deadline};
  context.log(
      fmt::format("device: cpu, {} threads, {} ({})", options.threads, name_of(options.instruction_set), reason));
  return {make_cpu_device(model, options), "cpu"};
}

}  // namespace cuabip
