#pragma once

#include <atomic>
#include <cstdint>

#include "core/base/scalar_math.h"

namespace cuabip {

// A group kernel is called as kernel(group, team, scratch) by all members of a team at once: a block on a GPU,
// and one thread on a CPU. `scratch` is an uninitialized Kernel::Scratch that they share. Whatever the kernel writes,
// it writes inside the team's loops, and all members see it once the loop has returned.

// Consecutive runs of a group's elements. Those of one round may run in any order, and the rounds run in turn.
struct Rounds {
  const std::uint16_t* ends;
  int count;
};

struct SerialTeam {
  template <class Work>
  CUABIP_SHARED static void each(int count, const Work& work) {
    for (int k = 0; k < count; ++k) work(k);
  }
  template <class Work>
  CUABIP_SHARED static void once(const Work& work) {
    work();
  }
  // Every member gets the same bits. Here it is two sums, so that a long one does not wait for each addition.
  template <class Term>
  CUABIP_SHARED static double sum(int count, const Term& term) {
    double even = 0;
    double odd = 0;
    int k = 0;
    for (; k + 1 < count; k += 2) {
      even += term(k);
      odd += term(k + 1);
    }
    return even + odd + (k < count ? term(k) : 0.0);
  }
  // For numbers in the scratch that several elements of a loop change. The first returns the count before.
  static unsigned count_up(unsigned& counter) { return counter++; }
  static void raise(unsigned& target, unsigned value) { target = target < value ? value : target; }
  template <class Work>
  static void forward(const Rounds& rounds, const Work& work) {
    each(rounds.ends[rounds.count - 1], work);
  }
  template <class Work>
  static void backward(const Rounds& rounds, const Work& work) {
    for (int k = rounds.ends[rounds.count - 1] - 1; k >= 0; --k) work(k);
  }
  // A HotKernel calls this before it touches what the launch before it may.
  static void await_inputs() {}
  // Whether a kernel should copy what its rounds read into the scratch. A CPU reads it where it is.
  static constexpr bool kStages = false;
  // Returns where to read `source` from in a long run of short rounds. A GPU copies it to `room` in the scratch.
  template <class Element>
  static const Element* staged(const Element* source, int /*count*/, Element* /*room*/) {
    return source;
  }
};

// The only ways in which two elements of a kernel may write to one place. Their order must change no result.
template <class Unsigned>
CUABIP_SHARED void raise_atomically(Unsigned* target, Unsigned value) {
#ifdef __CUDA_ARCH__
  atomicMax(target, value);
#else
  const std::atomic_ref shared(*target);
  Unsigned seen = shared.load(std::memory_order_relaxed);
  while (seen < value && !shared.compare_exchange_weak(seen, value, std::memory_order_relaxed)) {
  }
#endif
}

// Puts `value` in place of a 0, and returns the number before.
CUABIP_SHARED unsigned claim_atomically(unsigned* target, unsigned value) {
#ifdef __CUDA_ARCH__
  return atomicCAS(target, 0U, value);
#else
  const std::atomic_ref shared(*target);
  unsigned seen = shared.load(std::memory_order_relaxed);
  if (seen == 0) shared.compare_exchange_strong(seen, value, std::memory_order_relaxed);
  return seen;
#endif
}

// Wraps around, and returns the number before.
CUABIP_SHARED unsigned add_atomically(unsigned* target, unsigned value) {
#ifdef __CUDA_ARCH__
  return atomicAdd(target, value);
#else
  return std::atomic_ref(*target).fetch_add(value, std::memory_order_relaxed);
#endif
}

}  // namespace cuabip
