#pragma once

#include "core/device/backend.h"
#include "cuda/runtime.cuh"

namespace cuabip::gpu {

// Queues a BucketSort. It keeps its room, so it allocates and waits only for a sort that needs more than all before.
class BucketSorter {
 public:
  void sort(const BucketSort& sort, int most_blocks, cudaStream_t stream);

 private:
  Index capacity_ = -1;
  DeviceArray<Index> numbers_, sorted_keys_;
  std::size_t workspace_bytes_ = 0;
  DeviceArray<char> workspace_;
};

}  // namespace cuabip::gpu
