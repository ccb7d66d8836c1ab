#pragma once

#include <memory>
#include <string>

#include "core/linear/ldl.h"

namespace cuabip::gpu {

// Empty if cuDSS can be loaded. It is not linked, so the plug-in works without it.
std::string cudss_obstacle();

// On the current device, whose number is `ordinal`. Throws DeviceError.
std::unique_ptr<DeviceLdl> make_cudss_ldl(const SparseMatrix& triangle, int ordinal);

}  // namespace cuabip::gpu
