#pragma once

#include "core/device/backend.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

inline constexpr int kWarp = 32;
inline constexpr int kBlock = 256;
inline constexpr int kWarpsPerBlock = kBlock / kWarp;
inline constexpr unsigned kAllLanes = 0xffffffffU;

// Where the blocks of one launch meet. No floating-point atomics are used, so the sums have one order.
template <class Scalars>
struct GridWorkspace {
  Scalars* scalars;
  double* partials;  // kMostTotals for each block
  unsigned* arrivals;
  double* target;  // for the totals, or null to finish them
};

// Folds each run of `width` lanes into its first. The whole warp must call this.
template <class Real>
__device__ __forceinline__ Real fold_lanes(Real value, int width, bool is_sum = true) {
  for (int distance = width / 2; distance > 0; distance /= 2) {
    const Real other = __shfl_down_sync(kAllLanes, value, distance, width);
    value = is_sum ? value + other : larger(value, other);
  }
  return value;
}

// The first lane's answer, in all. The whole warp must call this.
__device__ __forceinline__ bool first_lanes(bool answer) { return __shfl_sync(kAllLanes, answer ? 1 : 0, 0) != 0; }

// Folds the block into thread 0. The whole block must call this.
[[maybe_unused]] static __device__ double fold_block(double value, bool is_sum) {
  __shared__ double of_warp[kBlock / kWarp];
  value = fold_lanes(value, kWarp, is_sum);
  if (threadIdx.x % kWarp == 0) of_warp[threadIdx.x / kWarp] = value;
  __syncthreads();
  if (threadIdx.x == 0) {
    for (int warp = 1; warp < kBlock / kWarp; ++warp)
      value = is_sum ? value + of_warp[warp] : larger(value, of_warp[warp]);
  }
  __syncthreads();
  return value;
}

// True in the last of `count` threads to arrive, which then sees all that the others wrote before they did. This is the
// only ordering within a launch, and no thread ever waits for another block.
__device__ __forceinline__ bool is_last_of(unsigned count, unsigned* arrivals) {
  __threadfence();
  const bool is_last = atomicInc(arrivals, count - 1) == count - 1;  // wraps to 0, ready for the next launch
  if (is_last) __threadfence();
  return is_last;
}

// The same for the blocks of the grid.
[[maybe_unused]] static __device__ bool arrives_last(unsigned* arrivals) {
  __shared__ bool is_last;
  if (threadIdx.x == 0) is_last = is_last_of(gridDim.x, arrivals);
  __syncthreads();
  return is_last;
}

// A kernel that is launched with Overlap::kWithEarlier starts while the one before still runs. Each of its threads must
// call this before it touches what that one may, and at least once. It also lets the next kernel start.
__device__ __forceinline__ void await_earlier_launch() {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 900
  asm volatile("griddepcontrol.wait;" ::: "memory");
  asm volatile("griddepcontrol.launch_dependents;");
#endif
}

// Bypasses this multiprocessor's cache, for what another block wrote.
__device__ __forceinline__ double load_published(const double* source) {
  return *static_cast<const volatile double*>(source);
}

// One thread's running totals over the elements that it runs a kernel on.
template <class Result>
struct Tally {
  using Sums = Totals<Result>;

  Sums totals{};

  template <class Kernel, class Scalars, class... Arguments>
  __device__ __forceinline__ void run(const Kernel& kernel, const Scalars& scalars, Arguments... arguments) {
    totals.absorb(Sums::of(call_kernel(kernel, scalars, arguments...)));
  }

  template <class Run>
  __device__ __forceinline__ void run_or_set_aside(const Run& run, double* aside) {
    const Sums sums = Sums::of(run());
    if (aside == nullptr) return totals.absorb(sums);
    for (int k = 0; k < Sums::kCount; ++k) aside[k] = sums.values[k];
  }

  // The whole block shares them out.
  __device__ __forceinline__ void absorb_published(const double* published, unsigned count, int stride) {
#pragma unroll 4
    for (unsigned place = threadIdx.x; place < count; place += kBlock) {
      Sums partial;
      for (int k = 0; k < Sums::kCount; ++k) partial.values[k] = load_published(published + Offset{place} * stride + k);
      totals.absorb(partial);
    }
  }

  template <class Scalars>
  __device__ __forceinline__ void publish(const GridWorkspace<Scalars>& workspace) {
    for (int k = 0; k < Sums::kCount; ++k) {
      const double value = fold_block(totals.values[k], k < Sums::kSums);
      if (threadIdx.x == 0) workspace.partials[blockIdx.x * Sums::kCount + k] = value;
      totals.values[k] = 0;
    }
  }

  // For the last block. Every other block is done with the scalars by now, so they may change.
  template <class Kernel, class Scalars>
  __device__ __forceinline__ void conclude(const Kernel& kernel, const GridWorkspace<Scalars>& workspace) {
    absorb_published(workspace.partials, gridDim.x, Sums::kCount);
    for (int k = 0; k < Sums::kCount; ++k) totals.values[k] = fold_block(totals.values[k], k < Sums::kSums);
    if (threadIdx.x == 0) conclude_reduction(kernel, *workspace.scalars, totals, workspace.target);
  }
};

template <>
struct Tally<void> {
  template <class Kernel, class Scalars, class... Arguments>
  __device__ __forceinline__ void run(const Kernel& kernel, const Scalars& scalars, Arguments... arguments) {
    call_kernel(kernel, scalars, arguments...);
  }
  template <class Run>
  __device__ __forceinline__ void run_or_set_aside(const Run& run, double* /*aside*/) {
    run();
  }
};

}  // namespace cuabip::gpu
