#include "cuda/bucket_sorter.cuh"

#ifdef __CUDACC__
#include <cub/device/device_radix_sort.cuh>
#endif

#include <algorithm>
#include <bit>

#include "core/device/search.h"
#include "cuda/reduction.cuh"

namespace cuabip::gpu {
namespace {

__global__ void count_up(Index size, Index* numbers) {
  for (Offset k = Offset{blockIdx.x} * kBlock + threadIdx.x; k < size; k += Offset{gridDim.x} * kBlock)
    numbers[k] = static_cast<Index>(k);
}

__global__ void find_bucket_starts(const Index* sorted_keys, Index size, Index buckets, Index* starts) {
  for (Offset bucket = Offset{blockIdx.x} * kBlock + threadIdx.x; bucket <= buckets;
       bucket += Offset{gridDim.x} * kBlock)
    starts[bucket] = static_cast<Index>(first_not_below(sorted_keys, 0, size, bucket));
}

}  // namespace

void BucketSorter::sort(const BucketSort& sort, int most_blocks, cudaStream_t stream) {
  const auto blocks_for = [&](Index items) { return std::min(items / kBlock + 1, most_blocks); };
  if (sort.size > capacity_) {
    numbers_ = DeviceArray<Index>(sort.size, stream);
    sorted_keys_ = DeviceArray<Index>(sort.size, stream);
    launch(count_up, blocks_for(sort.size), kBlock, stream, sort.size, numbers_.data());
    capacity_ = sort.size;
  }
  // Without a workspace, CUB only says how large it must be.
  const auto radix_sort = [&](void* workspace, std::size_t bytes) {
    const int bits = std::max(1, static_cast<int>(std::bit_width(static_cast<unsigned>(sort.buckets))));
    check(cub::DeviceRadixSort::SortPairs(workspace, bytes, reinterpret_cast<const unsigned*>(sort.keys),
                                          reinterpret_cast<unsigned*>(sorted_keys_.data()), numbers_.data(), sort.order,
                                          sort.size, 0, bits, stream),
          "sort");
    return bytes;
  };
  cudaGetLastError();  // CUB would take an error that an earlier call has left for its own
  if (const std::size_t bytes = radix_sort(nullptr, 0); bytes > workspace_bytes_) {
    workspace_ = DeviceArray<char>(static_cast<Offset>(bytes), stream);
    workspace_bytes_ = bytes;
  }
  radix_sort(workspace_.data(), workspace_bytes_);
  launch(find_bucket_starts, blocks_for(sort.buckets), kBlock, stream, sorted_keys_.data(), sort.size, sort.buckets,
         sort.starts);
}

}  // namespace cuabip::gpu
