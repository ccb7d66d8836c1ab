#include "cpu/thread_team.h"

#include <omp.h>

#include <algorithm>
#include <array>
#include <exception>
#include <span>

#include "core/base/deadline.h"

namespace cuabip {

// Watches whether sharing pays. A thread that another process displaces in the middle of a task holds the rest up for a
// whole time slice, and then the caller is faster alone.
class ThreadTeam::SharingRecord {
 public:
  bool is_resting() const { return rest_ > 0 && since_rest_.seconds() < rest_; }

  void add(double seconds, double seconds_alone) {
    seconds_ += seconds;
    seconds_alone_ += seconds_alone;
    if (seconds_ < kWindow) return;
    rest_ = seconds_ < kShareThatPays * seconds_alone_ ? 0 : std::clamp(kRestGrowth * rest_, 2 * kWindow, kLongestRest);
    since_rest_ = {};
    seconds_ = seconds_alone_ = 0;
  }

 private:
  static constexpr double kWindow = 0.02;   // seconds; several time slices
  static constexpr double kRestGrowth = 4;  // each failed try costs about a window
  static constexpr double kLongestRest = 2;
  static constexpr double kShareThatPays = 0.9;

  double seconds_ = 0;
  double seconds_alone_ = 0;
  double rest_ = 0;
  Stopwatch since_rest_;
};

namespace {

// Tasks differ in size, but one that took far longer than the median was displaced.
double undisturbed_mean(std::span<double> seconds) {
  constexpr double kLongestOverMedian = 2;
  const auto median = seconds.begin() + (std::ssize(seconds) - 1) / 2;
  std::nth_element(seconds.begin(), median, seconds.end());
  double sum = 0;
  for (const double task : seconds) sum += std::min(task, kLongestOverMedian * *median);
  return sum / static_cast<double>(seconds.size());
}

}  // namespace

ThreadTeam::ThreadTeam(int threads) : threads_(threads), record_(std::make_unique<SharingRecord>()) {}

ThreadTeam::~ThreadTeam() = default;

int ThreadTeam::tasks_for(double work, double work_per_thread) const {
  // Several for each thread, so that a late one holds nobody up.
  constexpr int kTasksPerThread = 4;
  const int most = threads_ > 1 ? kTasksPerThread * threads_ : 1;
  return static_cast<int>(std::clamp<double>(work / work_per_thread, 1, most));
}

void ThreadTeam::run(int count, FunctionRef<void(int, int)> task) {
  if (count > 1 && threads_ > 1 && share(count, task)) return;
  for (int index = 0; index < count; ++index) task(index, 0);
}

bool ThreadTeam::share(int count, FunctionRef<void(int, int)> task) {
  if (record_->is_resting()) return false;
  constexpr int kMostTimed = 64;
  std::array<double, kMostTimed> seconds{};
  const int stride = (count + kMostTimed - 1) / kMostTimed;
  const auto run_task = [&](int index) {
    const Stopwatch watch;
    task(index, omp_get_thread_num());
    if (index % stride == 0) seconds[index / stride] = watch.seconds();
  };
  const Stopwatch watch;
  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(threads_)
  for (int index = 0; index < count; ++index) {
    try {
      run_task(index);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
  const double elapsed = watch.seconds();
  const int timed = (count + stride - 1) / stride;
  record_->add(elapsed, count * undisturbed_mean(std::span(seconds).first(timed)));
  return true;
}

}  // namespace cuabip
