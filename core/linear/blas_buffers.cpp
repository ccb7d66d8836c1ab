#include "core/linear/blas_buffers.h"

#include <cblas.h>
#include <omp.h>

#include <atomic>
#include <cmath>
#include <mutex>
#include <new>
#include <vector>

#include "core/base/machine_limits.h"

// OpenBLAS's pool, which keeps what it has mapped. Not every build exports it.
extern "C" {
[[gnu::weak, gnu::visibility("default")]] void* blas_memory_alloc(int position);
[[gnu::weak, gnu::visibility("default")]] void blas_memory_free(void* buffer);
}

namespace cuabip {
namespace {

std::atomic<int> served_threads{0};

}  // namespace

// Each thread can be one of OpenBLAS's and a caller. The first buffer is there from the start.
double unreserved_blas_bytes() {
  return kBlasBufferBytes * std::max(0, 2 * omp_get_max_threads() - std::max(1, 2 * served_threads));
}

void reserve_blas_buffers() {
  const int threads = omp_get_max_threads();
  if (threads <= served_threads) return;
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  const double left = address_space_left();
  if (left < unreserved_blas_bytes()) throw std::bad_alloc();
  if (std::isfinite(left) && blas_memory_alloc != nullptr && blas_memory_free != nullptr) {
    std::vector<void*> buffers(threads);
    openblas_set_num_threads(threads);
    for (void*& buffer : buffers) buffer = blas_memory_alloc(0);
    for (void* buffer : buffers) blas_memory_free(buffer);
  }
  served_threads = std::max<int>(served_threads, threads);
}

}  // namespace cuabip
