#include "engine/setup/device_store.h"

#include "core/cones/cones.h"
#include "cpu/cpu_device.h"

namespace cuabip {

Device& DeviceStore::cpu() {
  if (cpu_) return *cpu_;
  const SetupTimer timer(solve_);
  solve_.deadline.enforce();
  const CpuOptions options{.threads = solve_.context->threads, .deadline = Deadline::following(solve_.deadline)};
  cpu_ = (model_.split ? make_cpu_share_device : make_cpu_device)(model_, options);
  return *cpu_;
}

bool DeviceStore::chooses_gpu(const KktSolver* factor) {
  const SetupTimer timer(solve_);
  const SolveContext& context = *solve_.context;
  solve_.deadline.enforce();
  std::string reason = reason_to_step_on_cpu(model_, factor, context);
  if (reason.empty() && gpu_name_.empty()) {
    std::tie(gpu_, gpu_name_) =
        load_onto_gpu(model_, context, Deadline::following(solve_.deadline), solve_.context_later());
  }
  if (reason.empty() && !gpu_) reason = "the GPU failed";
  const bool is_cpu_known = std::ranges::count(on_gpu_, std::optional(false)) > 0;
  if (!reason.empty() && !is_cpu_known) log_choice_of_cpu(reason, context);
  return reason.empty();
}

Device& DeviceStore::for_step(const KktSolver* factor) {
  std::optional<bool>& on_gpu = on_gpu_[factor != nullptr ? 1 : 0];
  if (!on_gpu) on_gpu = chooses_gpu(factor);
  Device& device = *on_gpu ? *gpu_ : cpu();
  solve_.effort.device = *on_gpu ? gpu_name_ : "cpu";
  solve_.effort.numbers_per_pass = device.numbers_sent_per_pass();
  return device;
}

Device& DeviceStore::for_finish(KktSolver& factor) {
  const bool can_reside = factor.is_on_gpu() && factor.open_factor() != nullptr &&
                          std::ranges::none_of(model_.variable_cones(), scales_on_host);
  return can_reside ? for_step(&factor) : cpu();
}

void DeviceStore::follow_model() {
  if (gpu_) gpu_->update(model_);
  if (cpu_) cpu_->update(model_);
}

}  // namespace cuabip
