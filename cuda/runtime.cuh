#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <span>
#include <string>
#include <type_traits>

#include "core/base/errors.h"
#include "core/base/types.h"
#include "cuda/device_scope.cuh"

namespace cuabip::gpu {

// Owns a CUDA handle, which is a pointer with its own destroy function. That runs on the device that made it.
template <auto kDestroy>
struct Destroy {
  int ordinal = DeviceScope::innermost();
  template <class Handle>
  void operator()(Handle handle) const {
    const DeviceScope scope(ordinal, std::nothrow);
    kDestroy(handle);
  }
};
template <class Handle, auto kDestroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroy<kDestroy>>;

using Stream = Owned<cudaStream_t, cudaStreamDestroy>;

inline Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return Stream(stream);
}

// Both wait for the copy, so the host memory may be reused at once.
template <class Element>
void copy_to_device(std::span<const Element> source, Element* target, cudaStream_t stream) {
  if (source.empty()) return;
  check(cudaMemcpyAsync(target, source.data(), source.size_bytes(), cudaMemcpyHostToDevice, stream), "upload");
  check(cudaStreamSynchronize(stream), "upload");
}

template <class Element>
void copy_to_host(const Element* source, std::span<Element> target, cudaStream_t stream) {
  if (target.empty()) return;
  check(cudaMemcpyAsync(target.data(), source, target.size_bytes(), cudaMemcpyDeviceToHost, stream), "download");
  check(cudaStreamSynchronize(stream), "run the queued kernels");
}

// Zeroed device memory. Never null, even for no elements.
template <class Element>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(Offset size, cudaStream_t stream) {
    const std::size_t bytes = (size > 0 ? size : 1) * sizeof(Element);
    void* memory = nullptr;
    check(cudaMalloc(&memory, bytes), "allocate device memory");
    memory_.reset(memory);
    check(cudaMemsetAsync(memory, 0, bytes, stream), "clear device memory");
  }
  DeviceArray(std::span<const Element> host, cudaStream_t stream) : DeviceArray(std::ssize(host), stream) {
    copy_to_device(host, data(), stream);
  }

  Element* data() const { return static_cast<Element*>(memory_.get()); }
  // The caller must free it.
  void* release() && { return memory_.release(); }

 private:
  Owned<void*, cudaFree> memory_;
};

enum class Overlap { kNone, kWithEarlier };

// Every kernel starts here.
template <class... Parameters>
void launch(Overlap overlap, void (*kernel)(Parameters...), int blocks, int threads, cudaStream_t stream,
            std::type_identity_t<Parameters>... arguments) {
  cudaLaunchAttribute attribute{};
  attribute.id = cudaLaunchAttributeProgrammaticStreamSerialization;
  attribute.val.programmaticStreamSerializationAllowed = 1;
  cudaLaunchConfig_t config{};
  config.gridDim = dim3(blocks);
  config.blockDim = dim3(threads);
  config.stream = stream;
  config.attrs = &attribute;
  config.numAttrs = overlap == Overlap::kWithEarlier ? 1 : 0;
  check(cudaLaunchKernelEx(&config, kernel, arguments...), "launch a kernel");
}

template <class... Parameters>
void launch(void (*kernel)(Parameters...), int blocks, int threads, cudaStream_t stream,
            std::type_identity_t<Parameters>... arguments) {
  launch(Overlap::kNone, kernel, blocks, threads, stream, arguments...);
}

}  // namespace cuabip::gpu
