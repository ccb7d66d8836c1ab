// Stand-ins for copies and for questions about the device.
#include <cstdio>

#include "tests/simt/memory.h"
#include "tests/simt/simt.h"
#include "tests/simt/stream.h"

extern "C" {

cudaError_t cudaMemcpyAsync(void* dst, const void* src, size_t count, cudaMemcpyKind kind, cudaStream_t stream) {
  const bool to_device = kind != cudaMemcpyDeviceToHost;
  const bool from_device = kind != cudaMemcpyHostToDevice;
  if (simt::is_device_range(dst, count) != to_device || simt::is_device_range(src, count) != from_device) {
    return cudaErrorInvalidValue;
  }
  return simt::enqueue(stream, [=] {
    std::memcpy(dst, src, count);
    simt::counters.bytes_copied += to_device && from_device ? 0 : static_cast<std::int64_t>(count);
  });
}

cudaError_t cudaMemsetAsync(void* devPtr, int value, size_t count, cudaStream_t stream) {
  if (!simt::is_device_range(devPtr, count)) return cudaErrorInvalidValue;
  return simt::enqueue(stream, [=] { std::memset(devPtr, value, count); });
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = 1;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) { return device == 0 ? cudaSuccess : cudaErrorInvalidDevice; }

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
  std::snprintf(prop->name, sizeof(prop->name), "simulated GPU");
  prop->totalGlobalMem = simt::controls.free_bytes;
  return cudaSetDevice(device);
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attr, int device) {
  *value = 1;
  return attr == cudaDevAttrMultiProcessorCount ? cudaSetDevice(device) : cudaErrorNotSupported;
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  *free = *total = simt::controls.free_bytes;
  return cudaSuccess;
}

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "out of memory" : "the test runtime refused the call";
}

}  // extern "C"
