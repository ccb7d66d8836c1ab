#include "api/device_choice.h"

#include <fmt/core.h>

#include "api/cuda_loader.h"
#include "core/base/errors.h"
#include "core/drive/recipes.h"
#include "cpu/cpu_device.h"
#include "cpu/factor/cpu_gram_solver.h"

namespace cuabip {
namespace {

const CudaAccess& access_for(const Session& session) {
  return session.options.cuda != nullptr ? *session.options.cuda : cuda_access();
}

bool demands_gpu(const Settings& settings) { return settings.device.starts_with("cuda"); }
int ordinal_of(const Settings& settings) {
  return settings.device.starts_with("cuda:") ? std::stoi(settings.device.substr(5)) : 0;
}

// Empty if nothing speaks against a GPU.
std::string reason_for_cpu(const Model& model, StepKind step, const Session& session) {
  if (demands_gpu(session.settings)) return {};
  if (session.settings.device == "cpu") return "as requested";
  if (step == StepKind::kDirect) return "factoring runs on the host";
  if (!prefers_gpu(model.nonzeros())) return "too small to gain from a GPU";
  return access_for(session).obstacle;
}

}  // namespace

void require_requested_device(const Session& session) {
  if (!demands_gpu(session.settings)) return;
  const CudaAccess& access = access_for(session);
  if (access.plugin == nullptr)
    throw InputError(fmt::format("device {}: {}", session.settings.device, access.obstacle));
  if (ordinal_of(session.settings) >= std::ssize(access.gpus)) {
    throw InputError(fmt::format("device {}: there are only {} GPUs", session.settings.device, access.gpus.size()));
  }
}

std::unique_ptr<GramSolver> load_dense_onto_device(DenseMatrix matrix, Session& session, const Deadline& deadline) {
  constexpr double kFlopsWorthAGpu = 1e10;
  const bool is_large = static_cast<double>(matrix.values.size()) * matrix.height >= kFlopsWorthAGpu;
  if (demands_gpu(session.settings) ||
      (session.settings.device == "auto" && is_large && access_for(session).plugin != nullptr)) {
    try {
      session.log("factoring on the GPU");
      return access_for(session).plugin->load_dense(matrix, ordinal_of(session.settings));
    } catch (const DeviceError& error) {
      if (demands_gpu(session.settings)) throw;
      session.log(fmt::format("factoring on the CPU instead: {}", error.what()));
    }
  }
  return make_cpu_gram_solver(std::move(matrix), deadline);
}

std::unique_ptr<Device> load_onto_device(const Model& model, StepKind step, Session& session,
                                         const Deadline& deadline) {
  std::string reason = reason_for_cpu(model, step, session);
  if (reason.empty()) {
    const CudaAccess& access = access_for(session);
    const CudaOptions options{ordinal_of(session.settings), session.settings.cuda_product == CudaProduct::kCusparse};
    try {
      std::unique_ptr<Device> device = access.plugin->load(model, options);
      session.result.device = fmt::format("cuda:{}", options.ordinal);
      session.log(fmt::format("device: cuda:{}, {} ({})", options.ordinal, access.gpus[options.ordinal].name,
                              demands_gpu(session.settings) ? "as requested" : "a large problem, not factored"));
      return device;
    } catch (const DeviceError& error) {
      if (demands_gpu(session.settings)) throw;
      reason = error.what();
    }
  }
  const CpuOptions options{.threads = session.threads, .deadline = deadline};
  session.result.device = "cpu";
  session.log(
      fmt::format("device: cpu, {} threads, {} ({})", options.threads, name_of(options.instruction_set), reason));
  return make_cpu_device(model, options);
}

}  // namespace cuabip
