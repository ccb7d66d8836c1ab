#pragma once

// Forced into each .cu file when g++ compiles it, so that the real kernels run on the CPU. It declares nothing that the
// toolkit declares: the stand-ins are defined against the real headers, so a wrong call fails to compile.

#undef __shared__
#undef __launch_bounds__
// NOLINTBEGIN(bugprone-reserved-identifier): these are CUDA's own names
#define __shared__ static __attribute__((section("simt_shared")))
#define __launch_bounds__(...)
// NOLINTEND(bugprone-reserved-identifier)
#define THRUST_DEVICE_SYSTEM THRUST_DEVICE_SYSTEM_CPP

#include <cuda_runtime.h>

#include <cstring>
#include <functional>
#include <tuple>

#include "tests/simt/control.h"

namespace simt {

extern uint3 thread_index;
extern uint3 block_index;
extern dim3 grid_size;

void block_barrier(int line);
void warp_barrier(int line);
// The value of that lane of the warp.
double shuffle(unsigned mask, double value, int lane);
int lane_below(unsigned distance, int width);
template <class Number>
Number shuffle_from(unsigned mask, Number value, int lane) {
  return static_cast<Number>(shuffle(mask, value, lane));
}
template <class Number>
Number shuffle_down(unsigned mask, Number value, unsigned distance, int width) {
  return shuffle_from(mask, value, lane_below(distance, width));
}
void fence();
unsigned atomic_increment(unsigned* counter, unsigned limit);

// Throws Fault for a pointer argument that is not live device memory. A pointer inside a struct is not seen, but
// faults when a kernel follows it into freed device memory.
void check_pointer(const void* pointer);

template <class Argument>
void check_argument(const Argument& argument) {
  if constexpr (std::is_pointer_v<Argument>) check_pointer(argument);
}
cudaError_t enqueue_kernel(const cudaLaunchConfig_t& config, std::function<void()> thread_body);

template <class... Parameters>
cudaError_t launch(const cudaLaunchConfig_t* config, void (*kernel)(Parameters...), const Parameters&... arguments) {
  (check_argument(arguments), ...);
  return enqueue_kernel(*config, [kernel, copies = std::tuple(arguments...)] { std::apply(kernel, copies); });
}

}  // namespace simt

#define threadIdx simt::thread_index
#define blockIdx simt::block_index

// NOLINTBEGIN(bugprone-reserved-identifier)
#define __syncthreads() simt::block_barrier(__LINE__)
#define __syncwarp() simt::warp_barrier(__LINE__)
#define __shfl_down_sync simt::shuffle_down
#define __shfl_sync simt::shuffle_from
#define __threadfence simt::fence
// NOLINTEND(bugprone-reserved-identifier)
#define atomicInc simt::atomic_increment
#define cudaLaunchKernelEx simt::launch

// Not a macro, because cudaLaunchConfig_t has a member of this name.
inline const dim3& gridDim = simt::grid_size;

extern "C" void cudaGraphSetConditional(cudaGraphConditionalHandle handle, unsigned value);
