#pragma once

#include <cuda_runtime.h>
#include <dlfcn.h>

#include <string>

#include "core/base/errors.h"
#include "core/base/nvidia_places.h"

namespace cuabip::gpu {

inline void* open_optional_library(const std::string& file) {
  if (void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL)) return library;
  for (const NvidiaPlace& place : nvidia_places(CUDART_VERSION / 1000)) {
    if (const auto path = place.find(file)) return dlopen(path->c_str(), RTLD_NOW | RTLD_LOCAL);
  }
  return nullptr;
}

// A function of a library that users may lack: from the process if it is there already, and otherwise from `file`.
template <class Function>
Function optional_function(const char* title, const std::string& file, const char* name) {
  void* function = dlsym(RTLD_DEFAULT, name);
  if (function == nullptr) {
    void* library = open_optional_library(file);
    function = library != nullptr ? dlsym(library, name) : nullptr;
    if (function == nullptr) throw DeviceError(std::string(title) + " did not load: " + dlerror());
  }
  return reinterpret_cast<Function>(function);
}

}  // namespace cuabip::gpu
