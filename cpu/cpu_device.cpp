#include "cpu/cpu_device.h"

#include "core/dispatch/backend_device.h"
#include "core/split/distributed.h"
#include "cpu/cpu_backend.h"

namespace cuabip {

std::unique_ptr<Device> make_cpu_device(const Model& model, const CpuOptions& options) {
  return std::make_unique<BackendDevice<CpuBackend>>(model, options);
}

Scaling equilibrate_on_cpu(const Model& model, const ScalingPlan& plan) {
  Scaling scaling = make_cpu_device(model, {})->equilibrate(plan, {});
  measure_sizes(model, scaling);
  return scaling;
}

// In this file, because the two devices share their compiled kernels.
std::unique_ptr<Device> make_cpu_share_device(const Model& share, const CpuOptions& options) {
  const auto connect = [&](void* /*stream*/) {
    return std::shared_ptr<Transport>(&share.ranks().transport(), [](Transport* /*borrowed*/) {});
  };
  return std::make_unique<BackendDevice<Distributed<CpuBackend>>>(
      share, DistributedOptions<CpuOptions>{options, connect, options.deadline, share.ranks()});
}

}  // namespace cuabip
