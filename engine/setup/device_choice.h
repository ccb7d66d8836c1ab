#pragma once

#include <memory>

#include "core/dispatch/device.h"
#include "core/linear/gram_solver.h"
#include "cpu/factor/sparse_kkt_solver.h"
#include "cuda/plugin.h"
#include "engine/solve_context.h"

// The one place that picks between the CPU and a GPU. Each choice is logged with its reason.
namespace cuabip {

// What outlives a solve speaks through the context of whichever solve is running.
using CurrentContext = std::function<const SolveContext&()>;

// Whether the settings leave no choice.
bool demands_gpu(const Settings& settings);
// The N of cuda:N.
std::optional<int> named_ordinal(const Settings& settings);
// Throws InputError if the settings name a GPU or a library that is not there.
void require_requested_device(const SolveContext& context);

// How the settings want the plug-in to run.
CudaOptions cuda_options(const Settings& settings, const MachineProfile& profile, int ordinal);
// Empty if a step with this factor, or without one, should run on the GPU.
std::string reason_to_step_on_cpu(const Model& model, const KktSolver* factor, const SolveContext& context);
void log_choice_of_cpu(const std::string& reason, const SolveContext& context);
// The GPU with its name, or null and "cpu" if it fails and was not demanded.
std::pair<std::unique_ptr<Device>, std::string> load_onto_gpu(const Model& model, const SolveContext& context,
                                                              const Deadline& deadline, const CurrentContext& current);
std::unique_ptr<GramSolver> load_dense_onto_device(DenseMatrix matrix, const SolveContext& context,
                                                   const Deadline& deadline);
// Whether a plan must be one that a GPU can follow. A small model does not wake the GPU to ask.
bool may_factor_on_gpu(const Model& model, const SolveContext& context);
// For a sparse factorization of so many flops; empty for the CPU.
DeviceLdlSource choose_device_ldl(double flops, const SolveContext& context, const Deadline& deadline,
                                  const CurrentContext& current);

bool would_iterate_on_gpu(const Model& model, const SolveContext& context);
// Whether the memory that CG runs in would hold its blocks too.
bool has_room_for_blocks_on_all_ranks(const Model& model, bool is_on_gpu, const SolveContext& context);
// By how much the devices that would be chosen make a pass cheaper against a factorization than on the CPU.
double pass_advantage(const Model& model, const SolveContext& context);

}  // namespace cuabip
