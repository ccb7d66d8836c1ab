#pragma once

#include <omp.h>

#include <algorithm>
#include <exception>

#include "core/base/types.h"

// Loops of the set-up, on OpenMP's threads. If bodies throw, the exception from the earliest items is passed on.
namespace cuabip {

class EarliestFailure {
 public:
  template <class Work>
  void guard(Offset first, const Work& work) {
    try {
      work();
    } catch (...) {
#pragma omp critical
      if (!failure_ || first < first_) {
        failure_ = std::current_exception();
        first_ = first;
      }
    }
  }
  void pass_on() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::exception_ptr failure_;
  Offset first_ = 0;
};

// Less is done before another thread is awake.
inline constexpr Offset kItemsWorthThreads = 50'000;

// Calls work(first, end) for runs of the numbers below `count`. The runs do not depend on the number of threads.
template <class Work>
void for_runs_in_parallel(Offset count, const Work& work) {
  constexpr Offset kRun = 1 << 13;
  EarliestFailure failure;
#pragma omp parallel for schedule(dynamic) if (count > kItemsWorthThreads)
  for (Offset first = 0; first < count; first += kRun)
    failure.guard(first, [&] { work(first, std::min(count, first + kRun)); });
  failure.pass_on();
}

template <class Work>
void for_each_in_parallel(Index count, const Work& work) {
  for_runs_in_parallel(count, [&](Offset first, Offset end) {
    for (auto item = static_cast<Index>(first); item < end; ++item) work(item);
  });
}

// Calls work(first, end) once on each thread, with its share of the numbers below `count`. This is for scattering:
// each thread reads all `sources`, and writes only its own targets, in their order.
template <class Work>
void for_shares_in_parallel(Offset count, Offset sources, const Work& work) {
  EarliestFailure failure;
#pragma omp parallel if (sources > kItemsWorthThreads)
  {
    const Offset share = omp_get_thread_num();
    const Offset shares = omp_get_num_threads();
    failure.guard(share, [&] { work(count * share / shares, count * (share + 1) / shares); });
  }
  failure.pass_on();
}

}  // namespace cuabip
