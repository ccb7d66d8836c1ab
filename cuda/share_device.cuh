#pragma once

#include "cuda/plugin.h"

namespace cuabip::gpu {

// For one rank's share of a model, on the current device.
std::unique_ptr<Device> make_share_device(const Model& share, const CudaOptions& options);

}  // namespace cuabip::gpu
