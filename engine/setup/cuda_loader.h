#pragma once

#include <string>
#include <vector>

#include "cuda/plugin.h"

namespace cuabip {

struct CudaAccess {
  const CudaPlugin* plugin = nullptr;  // null unless there is a GPU to use
  std::vector<GpuInfo> gpus;
  std::string obstacle;  // why there is none
};

// Loads the plug-in on the first call, and only if the NVIDIA driver is installed or CUABIP_CUDA_PLUGIN names a file.
const CudaAccess& cuda_access();

// The same, for a plug-in that is already in the process.
CudaAccess access_through(const CudaPlugin& plugin);

// Empty if that GPU can be used.
std::string obstacle_to_gpu(const CudaAccess& access, int ordinal);

// Opens a plug-in file, after NVIDIA's libraries if the loader does not find those. Returns null and sets `obstacle` if
// that fails.
const CudaPlugin* open_cuda_plugin(const std::string& path, std::string& obstacle);

}  // namespace cuabip
