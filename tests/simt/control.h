#pragma once

#include <cstddef>
#include <cstdint>
#include <set>
#include <stdexcept>

// What tests can set and read in the runtime that stands in for a GPU.
namespace simt {

// The code broke a rule of CUDA.
class Fault : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

struct Controls {
  unsigned seed = 1;             // orders the blocks, warps and lanes
  int skipped_barrier_line = 0;  // the __syncthreads on this line does nothing
  std::size_t free_bytes = std::size_t{1} << 32U;
};

struct Counters {
  std::int64_t launches = 0;  // kernels that ran, in graphs too
  std::int64_t graph_launches = 0;
  std::int64_t graphs_built = 0;
  std::int64_t loop_turns = 0;
  std::int64_t launches_in_loops = 0;
  std::int64_t syncs = 0;
  std::int64_t bytes_copied = 0;  // between host and device
  std::int64_t allocations = 0;
  std::int64_t library_calls = 0;
  std::set<int> barrier_lines;
};

extern Controls controls;
extern Counters counters;

// Sets the controls, and clears the counters.
void reset(const Controls& wanted = {});

}  // namespace simt
