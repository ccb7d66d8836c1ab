#include "engine/setup/cuda_loader.h"

#include <dlfcn.h>
#include <fmt/format.h>

#include <filesystem>

#include "core/base/errors.h"
#include "core/base/nvidia_places.h"
#include "core/base/plugin_places.h"

namespace cuabip {
namespace {

#ifdef CUABIP_NVIDIA_LIBRARIES
// Loads those that the plug-in links, all from one place so that their versions fit. Returns why it cannot.
std::string load_nvidia_libraries() {
  static constexpr const char* kNeeded[] = {CUABIP_NVIDIA_LIBRARIES};
  const std::vector<std::string> needed(std::begin(kNeeded), std::end(kNeeded));
  std::vector<std::string> fewest_missing = needed;
  for (const NvidiaPlace& place : nvidia_places(CUABIP_CUDA_MAJOR)) {
    std::vector<std::string> missing = needed;
    std::erase_if(missing, [&](const std::string& library) { return place.find(library).has_value(); });
    if (missing.size() < fewest_missing.size()) fewest_missing = missing;
    if (!missing.empty()) continue;
    for (const std::string& library : needed) {
      if (dlopen(place.find(library).value().c_str(), RTLD_NOW | RTLD_LOCAL) == nullptr) return dlerror();
    }
    return {};
  }
  std::erase_if(fewest_missing, [](const std::string& name) { return dlopen(name.c_str(), RTLD_LAZY) != nullptr; });
  if (fewest_missing.empty()) return {};
  return fmt::format(
      "{} {} missing; name a toolkit of CUDA {} in CUDA_HOME or LD_LIBRARY_PATH, or pip install NVIDIA's packages",
      fmt::join(fewest_missing, " and "), fewest_missing.size() == 1 ? "is" : "are", CUABIP_CUDA_MAJOR);
}
#else
std::string load_nvidia_libraries() { return {}; }
#endif

CudaAccess find_cuda() {
  CudaAccess access;
  const char* named = std::getenv("CUABIP_CUDA_PLUGIN");
  if (named == nullptr && dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) == nullptr) {
    access.obstacle = "no NVIDIA driver is installed";
    return access;
  }
  access.obstacle = "this build has no CUDA plug-in; build it with CUDA Toolkit 12.6 or later";
  for (const std::filesystem::path& place :
       named != nullptr ? std::vector{std::filesystem::path(".") / named} : plugin_places("libcuabip_cuda.so")) {
    if (const CudaPlugin* plugin = open_cuda_plugin(place, access.obstacle)) return access_through(*plugin);
  }
  return access;
}

}  // namespace

const CudaPlugin* open_cuda_plugin(const std::string& path, std::string& obstacle) {
  void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    std::error_code ignored;
    const std::string cause = std::filesystem::exists(path, ignored) ? load_nvidia_libraries() : "";
    if (!cause.empty()) {
      obstacle = "the CUDA plug-in did not load: " + cause;
      return nullptr;
    }
    library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  }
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

std::string obstacle_to_gpu(const CudaAccess& access, int ordinal) {
  if (access.plugin == nullptr) return access.obstacle;
  if (ordinal >= std::ssize(access.gpus)) return fmt::format("there are only {} GPUs", access.gpus.size());
  return access.gpus[ordinal].obstacle;
}

const CudaAccess& cuda_access() {
  static const CudaAccess access = find_cuda();
  return access;
}

}  // namespace cuabip
