#pragma once

#include "core/device/backend.h"
#include "cuda/reduction.cuh"

namespace cuabip::gpu {

// Gives thread 0's value to all. Two calls must have a barrier between them.
[[maybe_unused]] static __device__ double share_with_block(double value) {
  __shared__ double shared;
  if (threadIdx.x == 0) shared = value;
  __syncthreads();
  return shared;
}

// A block as a team; see team.h.
// Rounds are short and many, so one warp walks them and spares the block's barriers.
struct BlockTeam {
  template <class Work>
  __device__ static void each(int count, const Work& work) {
    for (int k = static_cast<int>(threadIdx.x); k < count; k += kBlock) work(k);
    __syncthreads();
  }
  template <class Work>
  __device__ static void once(const Work& work) {
    each(1, [&](int /*member*/) { work(); });
  }
  template <class Term>
  __device__ static double sum(int count, const Term& term) {
    double own = 0;
    for (int k = static_cast<int>(threadIdx.x); k < count; k += kBlock) own += term(k);
    return share_with_block(fold_block(own, true));
  }
  __device__ static unsigned count_up(unsigned& counter) { return add_atomically(&counter, 1); }
  __device__ static void raise(unsigned& target, unsigned value) { raise_atomically(&target, value); }
  template <class Work>
  __device__ static void forward(const Rounds& rounds, const Work& work) {
    for (int round = 0; threadIdx.x < kWarp && round < rounds.count; ++round) run_round(rounds, round, work);
    __syncthreads();
  }
  template <class Work>
  __device__ static void backward(const Rounds& rounds, const Work& work) {
    for (int round = rounds.count - 1; threadIdx.x < kWarp && round >= 0; --round) run_round(rounds, round, work);
    __syncthreads();
  }
  __device__ static void await_inputs() { await_earlier_launch(); }
  static constexpr bool kStages = true;
  template <class Element>
  __device__ static const Element* staged(const Element* source, int count, Element* room) {
    each(count, [&](int k) { room[k] = source[k]; });
    return room;
  }

 private:
  template <class Work>
  __device__ static void run_round(const Rounds& rounds, int round, const Work& work) {
    const int first = round > 0 ? rounds.ends[round - 1] : 0;
    for (int k = first + static_cast<int>(threadIdx.x); k < rounds.ends[round]; k += kWarp) work(k);
    __syncwarp();
  }
};

template <class Scalars, class Kernel>
__global__ void __launch_bounds__(kBlock, std::is_base_of_v<HotKernel, Kernel> ? 4 : 2)
    group_kernel(Index groups, Kernel unprepared, const Scalars* scalars) {
  __shared__ typename Kernel::Scratch scratch;
  const Kernel kernel = prepared(unprepared, *scalars);
  for (Offset group = blockIdx.x; group < groups; group += gridDim.x)
    call_kernel(kernel, *scalars, group, BlockTeam{}, scratch);
  await_earlier_launch();
}

}  // namespace cuabip::gpu
