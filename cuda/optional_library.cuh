#pragma once

#include <dlfcn.h>

#include <string>

#include "core/base/errors.h"

namespace cuabip::gpu {

// A function of a library that users may lack: from the process if it is there already, and otherwise from `file`.
template <class Function>
Function optional_function(const char* title, const std::string& file, const char* name) {
  void* function = dlsym(RTLD_DEFAULT, name);
  if (function == nullptr) {
    void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
    function = library != nullptr ? dlsym(library, name) : nullptr;
    if (function == nullptr) throw DeviceError(std::string(title) + " did not load: " + dlerror());
  }
  return reinterpret_cast<Function>(function);
}

}  // namespace cuabip::gpu
