#include "tests/simt/grid.h"

#include <algorithm>
#include <array>
#include <boost/context/detail/fcontext.hpp>
#include <numeric>
#include <optional>
#include <random>
#include <vector>

#include "tests/simt/memory.h"
#include "tests/simt/simt.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#include <sanitizer/common_interface_defs.h>
#endif

// The linker marks the section that holds every __shared__ variable.
extern "C" char shared_begin[] __asm__("__start_simt_shared");
extern "C" char shared_end[] __asm__("__stop_simt_shared");

namespace {

[[gnu::tls_model("initial-exec")]] thread_local std::int64_t basic_blocks = 0;

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): -fsanitize-coverage=trace-pc calls this in each basic block
extern "C" void __sanitizer_cov_trace_pc() { ++basic_blocks; }

namespace simt {

Controls controls;
Counters counters;
uint3 thread_index;
uint3 block_index;
dim3 grid_size;

namespace {

namespace context = boost::context::detail;

constexpr unsigned kLanes = 32;
constexpr std::size_t kStackBytes = 32 * 1024 + 320;  // the odd size keeps the stacks out of each other's cache sets

enum class Wait { kNothing, kShuffle, kBarrier, kDone };

struct Thread {
  std::vector<char> stack = std::vector<char>(kStackBytes);
  context::fcontext_t resume = nullptr;
  Wait wait = Wait::kNothing;
  int barrier_line = 0;
  unsigned shuffles = 0;
  std::array<double, 2> offered{};  // two, so that a lane can run ahead to its next shuffle
  bool has_fenced = false;
  std::int64_t work = 0;
};

std::vector<Thread> threads;
std::mt19937 order_source;
const std::function<void()>* body = nullptr;
context::fcontext_t scheduler = nullptr;
[[maybe_unused]] const void* scheduler_stack = nullptr;
[[maybe_unused]] std::size_t scheduler_stack_bytes = 0;
const char* misuse = nullptr;
bool is_in_rounds = false;

void note_arrival_in_fiber([[maybe_unused]] void* saved) {
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_finish_switch_fiber(saved, &scheduler_stack, &scheduler_stack_bytes);
#endif
}

void yield(Wait wait) {
  threads[thread_index.x].wait = wait;
  void* saved = nullptr;
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_start_switch_fiber(&saved, scheduler_stack, scheduler_stack_bytes);
#endif
  scheduler = context::jump_fcontext(scheduler, nullptr).fctx;
  note_arrival_in_fiber(saved);
}

// A fiber is reused for every block, unless a fault left it in the middle of one.
void fiber_main(context::transfer_t transfer) {
  scheduler = transfer.fctx;
  note_arrival_in_fiber(nullptr);
  for (;;) {
    (*body)();
    yield(Wait::kDone);
  }
}

void run_until_it_waits(unsigned index) {
  Thread& thread = threads[index];
  thread_index = {index, 0, 0};
#ifdef __SANITIZE_ADDRESS__
  void* saved = nullptr;
  __sanitizer_start_switch_fiber(&saved, thread.stack.data(), kStackBytes);
#endif
  const std::int64_t before = basic_blocks;
  thread.resume = context::jump_fcontext(thread.resume, nullptr).fctx;
  thread.work += basic_blocks - before;
  counters.longest_thread = std::max(counters.longest_thread, thread.work);
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
#endif
}

void prepare(Thread& thread) {
  if (thread.wait != Wait::kDone) {
#ifdef __SANITIZE_ADDRESS__
    __asan_unpoison_memory_region(thread.stack.data(), kStackBytes);
#endif
    thread.resume = context::make_fcontext(thread.stack.data() + kStackBytes, kStackBytes, fiber_main);
  }
  thread.wait = Wait::kNothing;
  thread.shuffles = 0;
  thread.work = 0;
  thread.has_fenced = false;
}

std::vector<unsigned> shuffled(unsigned count) {
  std::vector<unsigned> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), order_source);
  return order;
}

// A warp runs as far as it can before the next one starts: the schedule that a missing barrier survives least.
void run_warp(unsigned first, const std::vector<unsigned>& lanes) {
  std::optional<HiddenDeviceMemory> hidden;
  is_in_rounds = false;
  for (unsigned shuffling = kLanes; shuffling > 0;) {
    if (is_in_rounds && controls.hides_memory_in_rounds && !hidden) hidden.emplace();
    shuffling = 0;
    for (const unsigned lane : lanes) {
      if (threads[first + lane].wait == Wait::kDone) continue;
      run_until_it_waits(first + lane);
      shuffling += threads[first + lane].wait == Wait::kShuffle ? 1 : 0;
    }
    if (misuse != nullptr) throw Fault(std::exchange(misuse, nullptr));
    if (shuffling != 0 && shuffling != kLanes) throw Fault("a lane named in a shuffle's mask does not take part");
  }
}

void run_block(unsigned count) {
  std::fill(shared_begin, shared_end, '\xFF');
  std::for_each_n(threads.begin(), count, prepare);
  const std::vector<unsigned> lanes = shuffled(std::min(count, kLanes));
  for (;;) {
    for (const unsigned warp : shuffled((count + kLanes - 1) / kLanes)) run_warp(warp * kLanes, lanes);
    const Thread& first = threads[0];
    const auto is_with_first = [&](const Thread& thread) {
      return thread.wait == first.wait && (first.wait == Wait::kDone || thread.barrier_line == first.barrier_line);
    };
    if (!std::all_of(threads.begin(), threads.begin() + count, is_with_first))
      throw Fault("threads diverge at __syncthreads");
    if (first.wait == Wait::kDone) return;
    counters.barrier_lines.insert(first.barrier_line);
  }
}

}  // namespace

void reset(const Controls& wanted) {
  controls = wanted;
  counters = {};
  order_source.seed(wanted.seed);
}

std::int64_t blocks_run() { return basic_blocks; }

void run_grid(unsigned blocks, unsigned count, const std::function<void()>& thread_body) {
  if (threads.size() < count) threads.resize(count);
  body = &thread_body;
  grid_size = dim3(blocks);
  for (const unsigned block : shuffled(blocks)) {
    block_index = {block, 0, 0};
    run_block(count);
  }
}

void block_barrier(int line) {
  if (line == controls.skipped_barrier_line) return;
  threads[thread_index.x].barrier_line = line;
  yield(Wait::kBarrier);
}

void warp_barrier(int line) {
  if (line == controls.skipped_barrier_line) return;
  counters.barrier_lines.insert(line);
  is_in_rounds = true;
  yield(Wait::kShuffle);
}

int lane_below(unsigned distance, int width) {
  if (width < 1 || width > static_cast<int>(kLanes) || (width & (width - 1)) != 0)
    misuse = "a shuffle's width is invalid";
  const unsigned lane = thread_index.x % kLanes;
  return static_cast<int>(lane % width + distance < static_cast<unsigned>(width) ? lane + distance : lane);
}

double shuffle(unsigned mask, double value, int lane) {
  if (mask != 0xffffffffU) misuse = "only full-warp shuffles are simulated";
  const unsigned index = thread_index.x;
  const unsigned slot = threads[index].shuffles++ % 2;
  threads[index].offered[slot] = value;
  yield(Wait::kShuffle);
  return threads[index - index % kLanes + lane].offered[slot];
}

void fence() { threads[thread_index.x].has_fenced = true; }

// Blocks run one at a time, so a missing fence could do no harm here. It is demanded instead.
unsigned atomic_increment(unsigned* counter, unsigned limit) {
  if (!std::exchange(threads[thread_index.x].has_fenced, false))
    misuse = "an atomic publishes data without __threadfence";
  return std::exchange(*counter, *counter >= limit ? 0 : *counter + 1);
}

}  // namespace simt
