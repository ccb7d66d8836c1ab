#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

// What tests can set and read in the runtime that stands in for a GPU.
namespace simt {

// The code broke a rule of CUDA.
class Fault : public std::logic_error {
 public:
  using std::logic_error::logic_error;
};

struct Controls {
  unsigned seed = 1;             // orders the blocks, warps and lanes
  int skipped_barrier_line = 0;  // the __syncthreads or __syncwarp on this line does nothing
  std::size_t free_bytes = std::size_t{1} << 32U;
  int capability = 80;
  std::string failing_call;  // fails at its nth call, and with `stays_broken` so does everything after it
  std::int64_t failing_turn = 1;
  bool stays_broken = false;
  bool has_left_error = false;  // from a call before ours
  int devices = 2;
  int broken_factorizations = 0;         // so many of cuDSS's report a tiny pivot
  int failed_factorizations = 0;         // and so many set its info word
  bool cusparse_breaks_capture = false;  // this and the next, in the work of a loop
  bool cusparse_allocates_in_graph = false;
  bool hides_memory_in_rounds = false;    // from a warp's first __syncwarp to its next __syncthreads
  std::function<void()> during_analysis;  // cuDSS's, which then lasts until it is interrupted
};

struct Counters {
  std::int64_t launches = 0;  // kernels that ran, in graphs too
  std::int64_t graph_launches = 0;
  std::int64_t graphs_built = 0;
  std::int64_t loop_turns = 0;
  std::int64_t launches_in_loops = 0;
  std::int64_t syncs = 0;
  std::int64_t bytes_copied = 0;  // between host and device
  std::int64_t bytes_uploaded = 0;
  std::vector<std::size_t> download_sizes;
  std::int64_t allocations = 0;
  std::int64_t library_calls = 0;
  std::int64_t longest_thread = 0;  // in basic blocks of the sources that count them, over all launches
  std::set<int> barrier_lines;
  std::map<std::string, std::int64_t> calls;
  bool has_failed = false;
  bool is_network_down = false;  // from the failing turn of "network" on, until the communicator is aborted
};

extern Controls controls;
extern Counters counters;

// The basic blocks that this host thread has run, in the sources that are compiled to count them.
std::int64_t blocks_run();

// Each thread starts on the first.
extern thread_local int current_device;

// The devices that have a context. As since CUDA 12, selecting a device makes one, and so does any use of it.
extern std::set<int> contexts;
// Throws Fault if a call that waits for the device would never return.
void require_progress();

// Each stand-in that can fail asks first.
bool fails(const char* call);

// Sets the controls, and clears the counters.
void reset(const Controls& wanted = {});

}  // namespace simt
