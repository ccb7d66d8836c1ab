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
  unsigned earlier_blocks;  // of a launch just before, whose partial sums count too
};

// Folds each run of `width` lanes into its first. The whole warp must call this.
__device__ __forceinline__ double fold_lanes(double value, int width, bool is_sum = true) {
  for (int distance = width / 2; distance > 0; distance /= 2) {
    const double other = __shfl_down_sync(kAllLanes, value, distance, width);
    value = is_sum ? value + other : larger(value, other);
  }
  return value;
}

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

// True in the block that arrives last, which then sees all that thread 0 of every block wrote before arriving. This is
// the only ordering between blocks in the backend, and no block ever waits for another.
[[maybe_unused]] static __device__ bool arrives_last(unsigned* arrivals) {
  __shared__ unsigned place;
  if (threadIdx.x == 0) {
    __threadfence();
    place = atomicInc(arrivals, gridDim.x - 1);  // wraps to 0, ready for the next launch
    __threadfence();
  }
  __syncthreads();
  return place == gridDim.x - 1;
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

  template <class Scalars>
  __device__ __forceinline__ void publish(const GridWorkspace<Scalars>& workspace) {
    for (int k = 0; k < Sums::kCount; ++k) {
      const double value = fold_block(totals.values[k], k < Sums::kSums);
      if (threadIdx.x == 0) workspace.partials[(workspace.earlier_blocks + blockIdx.x) * Sums::kCount + k] = value;
      totals.values[k] = 0;
    }
  }

  // For the last block. Every other block is done with the scalars by now, so they may change.
  template <class Kernel, class Scalars>
  __device__ __forceinline__ void conclude(const Kernel& kernel, const GridWorkspace<Scalars>& workspace) {
    for (unsigned block = threadIdx.x; block < workspace.earlier_blocks + gridDim.x; block += kBlock) {
      Sums partial;
      for (int k = 0; k < Sums::kCount; ++k)
        partial.values[k] = load_published(workspace.partials + block * Sums::kCount + k);
      totals.absorb(partial);
    }
    for (int k = 0; k < Sums::kCount; ++k) totals.values[k] = fold_block(totals.values[k], k < Sums::kSums);
    if (threadIdx.x == 0) kernel.finish(*workspace.scalars, totals.named());
  }
};

template <>
struct Tally<void> {
  template <class Kernel, class Scalars, class... Arguments>
  __device__ __forceinline__ void run(const Kernel& kernel, const Scalars& scalars, Arguments... arguments) {
    call_kernel(kernel, scalars, arguments...);
  }
  template <class Scalars>
  __device__ __forceinline__ void publish(const GridWorkspace<Scalars>& /*workspace*/) {}
  template <class Kernel, class Scalars>
  __device__ __forceinline__ void conclude(const Kernel& /*kernel*/, const GridWorkspace<Scalars>& /*workspace*/) {}
};

}  // namespace cuabip::gpu
