#pragma once

#include <cudss.h>
#include <dlfcn.h>

#include <string>

#include "core/base/errors.h"

namespace cuabip::gpu {

// cuDSS's functions, found at run time: in the process if they are there already, and otherwise in its library.
class CudssLibrary {
  template <class Function>
  static Function find(const char* name) {
    void* function = dlsym(RTLD_DEFAULT, name);
    if (function == nullptr) {
      const std::string file = "libcudss.so." + std::to_string(CUDSS_VERSION_MAJOR);
      void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
      function = library != nullptr ? dlsym(library, name) : nullptr;
      if (function == nullptr) throw DeviceError(std::string("cuDSS did not load: ") + dlerror());
    }
    return reinterpret_cast<Function>(function);
  }

 public:
// NOLINTNEXTLINE(bugprone-macro-parentheses): `member` is a name being declared
#define CUABIP_CUDSS_FUNCTION(member, name) decltype(&(name)) member = find<decltype(&(name))>(#name)
  CUABIP_CUDSS_FUNCTION(get_property, cudssGetProperty);
  CUABIP_CUDSS_FUNCTION(create, cudssCreate);
  CUABIP_CUDSS_FUNCTION(destroy, cudssDestroy);
  CUABIP_CUDSS_FUNCTION(set_stream, cudssSetStream);
  CUABIP_CUDSS_FUNCTION(create_config, cudssConfigCreate);
  CUABIP_CUDSS_FUNCTION(destroy_config, cudssConfigDestroy);
  CUABIP_CUDSS_FUNCTION(set_config, cudssConfigSet);
  CUABIP_CUDSS_FUNCTION(create_data, cudssDataCreate);
  CUABIP_CUDSS_FUNCTION(destroy_data, cudssDataDestroy);
  CUABIP_CUDSS_FUNCTION(get_data, cudssDataGet);
  CUABIP_CUDSS_FUNCTION(create_sparse, cudssMatrixCreateCsr);
  CUABIP_CUDSS_FUNCTION(create_dense, cudssMatrixCreateDn);
  CUABIP_CUDSS_FUNCTION(destroy_matrix, cudssMatrixDestroy);
  CUABIP_CUDSS_FUNCTION(execute, cudssExecute);
#undef CUABIP_CUDSS_FUNCTION
};

inline void check_cudss(cudssStatus_t status, const char* action) {
  if (status == CUDSS_STATUS_SUCCESS) return;
  throw DeviceError(std::string("cuDSS failed to ") + action + ": " +
                    (status == CUDSS_STATUS_ALLOC_FAILED ? "out of memory" : "status " + std::to_string(status)));
}

}  // namespace cuabip::gpu
