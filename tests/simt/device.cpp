// Stand-ins for copies and for questions about the device.
#include <cstdio>

#include <cuda.h>
#include <utility>

#include "tests/simt/memory.h"
#include "tests/simt/simt.h"
#include "tests/simt/stream.h"

namespace simt {

thread_local int current_device = 0;

std::set<int> contexts;

void require_progress() {
  if (counters.is_network_down) throw Fault("the host waits for a transfer that will never end");
}

namespace {

CUresult device_at(CUdevice* device, int ordinal) {
  *device = ordinal;
  return CUDA_SUCCESS;
}

CUresult context_state(CUdevice device, unsigned* /*flags*/, int* is_active) {
  *is_active = contexts.contains(device) ? 1 : 0;
  return CUDA_SUCCESS;
}

}  // namespace

bool fails(const char* call) {
  const bool is_due = ++counters.calls[call] == controls.failing_turn && controls.failing_call == call;
  counters.has_failed = counters.has_failed || is_due;
  return is_due || (counters.has_failed && controls.stays_broken);
}

}  // namespace simt

extern "C" {

cudaError_t cudaMemcpyAsync(void* dst, const void* src, size_t count, cudaMemcpyKind kind, cudaStream_t stream) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  const bool to_device = kind != cudaMemcpyDeviceToHost;
  const bool from_device = kind != cudaMemcpyHostToDevice;
  if (simt::is_device_range(dst, count) != to_device || simt::is_device_range(src, count) != from_device) {
    return cudaErrorInvalidValue;
  }
  // To or from pageable memory, it waits for the stream.
  if (to_device != from_device) simt::require_progress();
  return simt::enqueue(stream, [=] {
    std::memcpy(dst, src, count);
    if (!to_device) simt::counters.download_sizes.push_back(count);
    simt::counters.bytes_copied += to_device && from_device ? 0 : static_cast<std::int64_t>(count);
    simt::counters.bytes_uploaded += from_device ? 0 : static_cast<std::int64_t>(count);
  });
}

cudaError_t cudaMemsetAsync(void* devPtr, int value, size_t count, cudaStream_t stream) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  if (!simt::is_device_range(devPtr, count)) return cudaErrorInvalidValue;
  return simt::enqueue(stream, [=] { std::memset(devPtr, value, count); });
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *count = simt::controls.devices;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= simt::controls.devices) return cudaErrorInvalidDevice;
  simt::contexts.insert(simt::current_device = device);
  return cudaSuccess;
}

cudaError_t cudaGetDriverEntryPointByVersion(const char* symbol, void** funcPtr, unsigned /*cudaVersion*/,
                                             unsigned long long /*flags*/,
                                             cudaDriverEntryPointQueryResult* /*driverStatus*/) {
  const std::map<std::string, void*> functions{
      {"cuDeviceGet", reinterpret_cast<void*>(simt::device_at)},
      {"cuDevicePrimaryCtxGetState", reinterpret_cast<void*>(simt::context_state)}};
  *funcPtr = functions.at(symbol);
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *device = simt::current_device;
  return cudaSuccess;
}

cudaError_t cudaGetLastError() {
  return std::exchange(simt::controls.has_left_error, false) ? cudaErrorInvalidValue : cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int device) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  std::snprintf(prop->name, sizeof(prop->name), "simulated GPU");
  prop->totalGlobalMem = simt::controls.free_bytes;
  prop->uuid.bytes[0] = static_cast<char>(device);
  prop->major = simt::controls.capability / 10;
  prop->minor = simt::controls.capability % 10;
  return device < simt::controls.devices ? cudaSuccess : cudaErrorInvalidDevice;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attr, int device) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *value = 1;
  return attr == cudaDevAttrMultiProcessorCount && device < simt::controls.devices ? cudaSuccess
                                                                                   : cudaErrorNotSupported;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attr, const void* /*func*/) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *attr = {};
  attr->ptxVersion = 90;
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  if (simt::fails(__func__)) return cudaErrorUnknown;
  *free = *total = simt::controls.free_bytes;
  return cudaSuccess;
}

const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaErrorMemoryAllocation ? "out of memory" : "the test runtime refused the call";
}

}  // extern "C"
