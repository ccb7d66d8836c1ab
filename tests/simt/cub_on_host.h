#pragma once

// A stand-in for the one sort of CUB's that we use. It compares only the bits that it is told to.

#include <algorithm>
#include <numeric>
#include <vector>

#include "tests/simt/memory.h"
#include "tests/simt/stream.h"

namespace cub {

struct DeviceRadixSort {
  template <class Value>
  static cudaError_t SortPairs(void* workspace, std::size_t& bytes, const unsigned* keys,  // NOLINT: CUB's name
                               unsigned* sorted_keys, const Value* values, Value* sorted_values, int count,
                               int first_bit, int end_bit, cudaStream_t stream) {
    if (simt::fails(__func__) || simt::controls.has_left_error) return cudaErrorUnknown;
    const std::size_t needed = 1 + (sizeof(unsigned) + sizeof(Value)) * count;
    if (workspace == nullptr) {
      bytes = needed;
      return cudaSuccess;
    }
    if (bytes < needed || !simt::is_device_range(workspace, bytes) || keys == sorted_keys || values == sorted_values)
      throw simt::Fault("CUB's sort has too little room, or would sort in place");
    return simt::enqueue(stream, [=] {
      ++simt::counters.library_calls;
      std::vector<int> order(count);
      std::iota(order.begin(), order.end(), 0);
      std::ranges::stable_sort(order, {}, [&](int k) { return keys[k] % (std::uint64_t{1} << end_bit) >> first_bit; });
      for (int k = 0; k < count; ++k) {
        sorted_keys[k] = keys[order[k]];
        sorted_values[k] = values[order[k]];
      }
    });
  }
};

}  // namespace cub
