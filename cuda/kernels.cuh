#pragma once

#include "cuda/graph_recorder.cuh"
#include "cuda/reduction.cuh"

namespace cuabip::gpu {

// `loop` is the WHILE node whose body this ends, if there is one.
template <class Scalars, class Kernel>
__global__ void __launch_bounds__(kBlock, kIsScalarKernel<Kernel> ? 1 : 2)
    for_each_kernel(Offset size, Kernel unprepared, GridWorkspace<Scalars> workspace,
                    [[maybe_unused]] LoopHandle loop) {
  await_earlier_launch();
  const Scalars& scalars = *workspace.scalars;
  const Kernel kernel = prepared(unprepared, scalars);
  using Result = MapResult<Kernel, Scalars>;
  Tally<Result> tally;
  for (Offset i = Offset{blockIdx.x} * kBlock + threadIdx.x; i < size; i += Offset{gridDim.x} * kBlock)
    tally.run(kernel, scalars, i);
  if constexpr (!std::is_void_v<Result>) {
    tally.publish(workspace);
    if (!arrives_last(workspace.arrivals)) return;
    tally.conclude(kernel, workspace);
    if constexpr (std::is_base_of_v<EndsLoopBody, Kernel>) {
      if (threadIdx.x == 0 && loop.flag != nullptr) cudaGraphSetConditional(loop.condition, *loop.flag > 0 ? 1 : 0);
    }
  }
}

// Runs a product's kernel on dots that a library has already stored.
template <class Kernel, class Real>
struct WithStoredDots {
  Kernel kernel;
  const Real* dots;
  const Real* addends;  // may be null
  template <class Scalars>
  CUABIP_SHARED void prepare(const Scalars& scalars) {
    kernel = prepared(kernel, scalars);
  }
  template <class Scalars>
  CUABIP_SHARED auto operator()(const Scalars& scalars, Offset row) const {
    return call_kernel(kernel, scalars, row, addends != nullptr ? addends[row] + dots[row] : dots[row]);
  }
  template <class Scalars, class Result>
  CUABIP_SHARED void finish(Scalars& scalars, const Result& result) const {
    conclude_reduction(kernel, scalars, Totals<Result>::of(result), nullptr);
  }
};

}  // namespace cuabip::gpu
