#pragma once

// Lets thrust::cuda::par.on(stream) run an algorithm on Thrust's host system, in order with the stream.

#include <thrust/execution_policy.h>

#include "tests/simt/memory.h"
#include "tests/simt/stream.h"

namespace thrust::cuda {

// Lives to the end of the algorithm's call, and device memory is open for that long.
struct StreamPolicy : thrust::host_execution_policy<StreamPolicy> {
  std::shared_ptr<simt::DeviceAccess> access = std::make_shared<simt::DeviceAccess>();
};

struct Parallel {
  static StreamPolicy on(cudaStream_t stream) {
    if (simt::is_capturing(stream)) throw simt::Fault("Thrust was called during a capture");
    if (cudaStreamSynchronize(stream) != cudaSuccess || simt::controls.has_left_error)
      throw std::runtime_error("Thrust met a CUDA error");
    return {};
  }
};

inline constexpr Parallel par;

}  // namespace thrust::cuda
