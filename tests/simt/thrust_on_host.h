#pragma once

// Lets thrust::cuda::par.on(stream) run an algorithm on Thrust's host system, in order with the stream.

#include <thrust/execution_policy.h>

#include "tests/simt/memory.h"

namespace thrust::cuda {

// Lives to the end of the algorithm's call, and device memory is open for that long.
struct StreamPolicy : thrust::host_execution_policy<StreamPolicy> {
  std::shared_ptr<simt::DeviceAccess> access = std::make_shared<simt::DeviceAccess>();
};

struct Parallel {
  static StreamPolicy on(cudaStream_t stream) {
    if (cudaStreamSynchronize(stream) != cudaSuccess) throw simt::Fault("Thrust was called during a capture");
    return {};
  }
};

inline constexpr Parallel par;

}  // namespace thrust::cuda
