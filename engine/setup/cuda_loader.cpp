#include "engine/setup/cuda_loader.h"

#include <dlfcn.h>
#include <fmt/core.h>

#include <filesystem>

#include "core/base/errors.h"
#include "core/base/plugin_places.h"

namespace cuabip {
namespace {

CudaAccess find_cuda() {
  CudaAccess access;
  if (dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) == nullptr) {
    access.obstacle = "no NVIDIA driver is installed";
    return access;
  }
  access.obstacle = "this build has no CUDA plug-in; build it with CUDA Toolkit 12.6 or later";
  for (const std::filesystem::path& place : plugin_places("libcuabip_cuda.so")) {
    if (const CudaPlugin* plugin = open_cuda_plugin(place, access.obstacle)) return access_through(*plugin);
  }
  return access;
}

}  // namespace

const CudaPlugin* open_cuda_plugin(const std::string& path, std::string& obstacle) {
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library != nullptr ? dlsym(library, "cuabip_cuda_plugin") : nullptr;
  if (entry == nullptr) {
    obstacle = fmt::format("the CUDA plug-in did not load: {}", dlerror());
    return nullptr;
  }
  const CudaPlugin* plugin = reinterpret_cast<decltype(&cuabip_cuda_plugin)>(entry)();
  if (plugin->version() == CUABIP_VERSION) return plugin;
  obstacle = fmt::format("{} belongs to version {}, not {}", path, plugin->version(), CUABIP_VERSION);
  return nullptr;
}

CudaAccess access_through(const CudaPlugin& plugin) {
  try {
    std::vector<GpuInfo> gpus = plugin.list_gpus();
    return gpus.empty() ? CudaAccess{nullptr, {}, "CUDA sees no GPU"} : CudaAccess{&plugin, std::move(gpus), {}};
  } catch (const DeviceError& error) {
    return {nullptr, {}, error.what()};
  }
}

const CudaAccess& cuda_access() {
  static const CudaAccess access = find_cuda();
  return access;
}

}  // namespace cuabip
