#include "engine/setup/device_choice.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/base/machine_limits.h"
#include "cpu/cpu_device.h"
#include "cpu/factor/cpu_gram_solver.h"
#include "engine/choice/factor_cost.h"
#include "engine/setup/cuda_loader.h"

namespace cuabip {
namespace {

constexpr const char* kHowToInstallCudss = "cuDSS: pip install nvidia-cudss-cu13, or -cu12";

const CudaAccess& access_for(const SolveContext& context) {
  return context.options.cuda != nullptr ? *context.options.cuda : cuda_access();
}

// The ranks of a machine take its GPUs in turn, unless one is named.
int ordinal_of(const SolveContext& context) {
  if (const std::optional<int> named = named_ordinal(context.settings)) return *named;
  return context.placement.place_on_machine % std::max(1, static_cast<int>(access_for(context).gpus.size()));
}

std::string own_gpu_obstacle(const SolveContext& context) {
  const CudaAccess& access = access_for(context);
  const std::string obstacle = obstacle_to_gpu(access, ordinal_of(context));
  return obstacle.empty() && context.ranks.are_several() ? access.plugin->nccl_obstacle() : obstacle;
}

// Empty if the GPU that the settings mean can be used, by every rank.
std::string gpu_obstacle(const SolveContext& context) {
  std::string own = own_gpu_obstacle(context);
  const Ranks& ranks = context.ranks;
  if (!ranks.are_several()) return own;
  const int first = -ranks.all_reduce_max(own.empty() ? -ranks.count() : -ranks.rank());
  if (first < ranks.count())
    return fmt::format("on rank {}, {}", first, ranks.all_gather_items(ranks.rank() == first ? own : ""));
  auto ids = ranks.all_gather(access_for(context).gpus[ordinal_of(context)].id);
  std::ranges::sort(ids);
  return std::ranges::adjacent_find(ids) == ids.end() ? "" : "two ranks would share a GPU; start one rank for each";
}

std::string reason_to_iterate_on_cpu(const Model& model, const SolveContext& context) {
  if (context.settings.device == "cpu") return "as requested";
  const Offset largest_share = context.ranks.all_reduce_max(nonzeros_of_equal_work(model));
  if (!demands_gpu(context.settings) && static_cast<double>(largest_share) < context.profile.figures.least_nonzeros)
    return "too small to gain from a GPU";
  return gpu_obstacle(context);
}

bool has_cudss(const SolveContext& context) {
  const Settings& settings = context.settings;
  return settings.device != "cpu" && settings.factorization != Factorization::kCpu && gpu_obstacle(context).empty() &&
         access_for(context).plugin->cudss_obstacle().empty();
}

}  // namespace

bool demands_gpu(const Settings& settings) {
  return settings.device.starts_with("cuda") || settings.factorization == Factorization::kCudss;
}

std::optional<int> named_ordinal(const Settings& settings) {
  return settings.device.starts_with("cuda:") ? std::optional(std::stoi(settings.device.substr(5))) : std::nullopt;
}

void require_requested_device(const SolveContext& context) {
  if (!demands_gpu(context.settings)) return;
  if (const std::string obstacle = gpu_obstacle(context); !obstacle.empty()) {
    const bool is_device = context.settings.device != "auto";
    throw InputError(is_device
                         ? fmt::format("device {}: {}", context.settings.device, obstacle)
                         : fmt::format("factorization cudss: {}; it needs a GPU and {}", obstacle, kHowToInstallCudss));
  }
  if (context.settings.factorization == Factorization::kCudss && !has_cudss(context))
    throw InputError(fmt::format("factorization cudss: {}; it needs {}", access_for(context).plugin->cudss_obstacle(),
                                 kHowToInstallCudss));
}

bool may_factor_on_gpu(const Model& model, const SolveContext& context) {
  const bool is_large = static_cast<double>(model.nonzeros()) >= context.profile.figures.least_nonzeros;
  return (is_large || demands_gpu(context.settings)) && has_cudss(context);
}

DeviceLdlSource choose_device_ldl(double flops, const SolveContext& context, const Deadline& deadline,
                                  const CurrentContext& current) {
  if ((flops < context.profile.figures.least_flops && !demands_gpu(context.settings)) || !has_cudss(context)) return {};
  const auto on_failure = [current](const std::string& cause) {
    current().warn("factoring on the CPU instead: " + cause);
  };
  const auto make = [=, plugin = access_for(context).plugin,
                     options = CudssOptions{ordinal_of(context), context.threads, deadline}](
                        const SparseMatrix& triangle) -> std::unique_ptr<DeviceLdl> {
    try {
      current().log("factoring on the GPU with cuDSS");
      return plugin->load_ldl(triangle, options);
    } catch (const DeviceError& error) {
      on_failure(error.what());
      return nullptr;
    }
  };
  return {make, on_failure};
}

bool would_iterate_on_gpu(const Model& model, const SolveContext& context) {
  return reason_to_iterate_on_cpu(model, context).empty();
}

bool has_room_for_blocks_on_all_ranks(const Model& model, bool is_on_gpu, const SolveContext& context) {
  constexpr double kBytesPerNonzero = 200;  // of the whole solve; a graph's LP takes about 130
  const double memory = is_on_gpu ? access_for(context).gpus[ordinal_of(context)].memory_bytes
                                  : usable_memory_bytes() / context.placement.ranks_on_machine;
  return context.ranks.all_reduce_all(kBytesPerNonzero * static_cast<double>(model.nonzeros()) < memory);
}

double pass_advantage(const Model& model, const SolveContext& context) {
  if (!would_iterate_on_gpu(model, context)) return 1;
  const MachineProfile& profile = context.profile.figures;
  return has_cudss(context) ? profile.pass_speedup / profile.factor_speedup : profile.pass_speedup;
}

std::unique_ptr<GramSolver> load_dense_onto_device(DenseMatrix matrix, const SolveContext& context,
                                                   const Deadline& deadline) {
  const bool is_large =
      static_cast<double>(matrix.values.size()) * matrix.height >= context.profile.figures.least_flops;
  const bool may_use_gpu = context.settings.device != "cpu" && context.settings.factorization != Factorization::kCpu;
  if (may_use_gpu && (is_large || demands_gpu(context.settings)) && gpu_obstacle(context).empty()) {
    try {
      context.log("factoring on the GPU");
      return access_for(context).plugin->load_dense(matrix, ordinal_of(context));
    } catch (const DeviceError& error) {
      if (demands_gpu(context.settings)) throw;
      context.warn(fmt::format("factoring on the CPU instead: {}", error.what()));
    }
  }
  return make_cpu_gram_solver(std::move(matrix), deadline);
}

CudaOptions cuda_options(const Settings& settings, const MachineProfile& profile, int ordinal) {
  CudaOptions options{.ordinal = ordinal, .records_graphs = settings.cuda_graphs, .profile = profile};
  if (settings.cuda_product != CudaProduct::kAuto)
    options.use_cusparse = settings.cuda_product == CudaProduct::kCusparse;
  return options;
}

std::string reason_to_step_on_cpu(const Model& model, const KktSolver* factor, const SolveContext& context) {
  if (factor == nullptr) return reason_to_iterate_on_cpu(model, context);
  if (factor->is_on_gpu() || demands_gpu(context.settings)) return {};
  return context.settings.device == "cpu" ? "as requested" : "factoring runs on the host";
}

void log_choice_of_cpu(const std::string& reason, const SolveContext& context) {
  context.log(
      fmt::format("device: cpu, {} threads, {} ({})", context.threads, name_of(best_instruction_set()), reason));
}

std::pair<std::unique_ptr<Device>, std::string> load_onto_gpu(const Model& model, const SolveContext& context,
                                                              const Deadline& deadline, const CurrentContext& current) {
  const CudaAccess& access = access_for(context);
  CudaOptions options = cuda_options(context.settings, context.profile.figures, ordinal_of(context));
  options.deadline = deadline;
  options.warn = [current](const std::string& text) { current().warn(text); };
  try {
    std::unique_ptr<Device> device = access.plugin->load(model, options);
    context.log(fmt::format("device: cuda:{}, {} ({})", options.ordinal, access.gpus[options.ordinal].name,
                            demands_gpu(context.settings) ? "as requested" : "a large problem"));
    return {std::move(device), fmt::format("cuda:{}", options.ordinal)};
  } catch (const DeviceError& error) {
    if (demands_gpu(context.settings) || context.ranks.are_several()) throw;
    context.warn(fmt::format("iterating on the CPU instead: {}", error.what()));
    return {nullptr, "cpu"};
  }
}

}  // namespace cuabip
