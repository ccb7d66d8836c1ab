#pragma once

#include <concepts>
#include <span>

#include "core/admm/backend/crew.h"
#include "core/admm/backend/loop_scalars.h"
#include "core/model/sparse_matrix.h"

namespace cuabip {

// What one element adds to a reduction: sums first, then maxima of nonnegative numbers.
template <int kSumCount, int kMaximumCount = 0>
struct Totals {
  static constexpr int kSums = kSumCount;
  static constexpr int kCount = kSumCount + kMaximumCount;
  static_assert(kCount <= LoopScalars::kMostTotals);

  double values[kCount];

  CUABIP_SHARED double operator[](int k) const { return values[k]; }
  CUABIP_SHARED void absorb(const Totals& other) {
    for (int k = 0; k < kCount; ++k) values[k] = k < kSums ? values[k] + other[k] : larger(values[k], other[k]);
  }
};

// What a product does to each matrix entry first. kLargest takes magnitudes, and their largest term in place of the
// sum; its operand may not be negative.
// kLargestInverse does the same with the reciprocals of the entries that are not 0.
enum class Entries { kPlain, kMagnitudes, kSquares, kLargest, kLargestInverse };

CUABIP_SHARED constexpr bool takes_largest(Entries entries) { return entries >= Entries::kLargest; }

template <Entries kEntries>
CUABIP_SHARED double transformed(double entry) {
  if constexpr (kEntries == Entries::kMagnitudes || kEntries == Entries::kLargest) return std::fabs(entry);
  if constexpr (kEntries == Entries::kLargestInverse) return entry != 0 ? 1 / std::fabs(entry) : 0.0;
  return kEntries == Entries::kSquares ? entry * entry : entry;
}

template <Entries kEntries>
CUABIP_SHARED double combined(double so_far, double term) {
  return takes_largest(kEntries) ? larger(so_far, term) : so_far + term;
}

// Calls work(tag), where tag.value is `entries` as a constant.
template <class Work>
void with_entries(Entries entries, const Work& work) {
  if (entries == Entries::kPlain) return work(std::integral_constant<Entries, Entries::kPlain>{});
  if (entries == Entries::kSquares) return work(std::integral_constant<Entries, Entries::kSquares>{});
  if (entries == Entries::kLargest) return work(std::integral_constant<Entries, Entries::kLargest>{});
  if (entries == Entries::kLargestInverse) return work(std::integral_constant<Entries, Entries::kLargestInverse>{});
  work(std::integral_constant<Entries, Entries::kMagnitudes>{});
}

// A product's kernel may have idle_lines(): a byte for each line, set where it expects to change nothing. Where that
// pays, a backend leaves such a line out, or spares its entries and passes this in place of its dot.
inline constexpr double kSkippedDot = std::numeric_limits<double>::quiet_NaN();

CUABIP_SHARED bool is_skipped(double dot) { return dot != dot; }

template <class Kernel>
CUABIP_SHARED const std::uint8_t* idle_lines_of([[maybe_unused]] const Kernel& kernel) {
  if constexpr (requires { kernel.idle_lines(); }) {
    return kernel.idle_lines();
  } else {
    return nullptr;
  }
}

// A kernel is a functor of device pointers, called as kernel(scalars, i) by for_each() and as
// kernel(scalars, row, dot) by product(). No element may touch what another one writes. A kernel that returns Totals
// is a reduction: its finish(scalars, totals) runs once afterwards, or else the totals land in scalars.totals.
template <class Kernel, class Result>
CUABIP_SHARED void finish_reduction(const Kernel& kernel, LoopScalars& scalars, const Result& totals) {
  if constexpr (requires { kernel.finish(scalars, totals); }) {
    kernel.finish(scalars, totals);
  } else {
    for (int k = 0; k < Result::kCount; ++k) scalars.totals[k] = totals[k];
  }
}

// A kernel may have prepare(scalars), for what is the same for all elements. It runs before the first of them.
template <class Kernel>
CUABIP_SHARED Kernel prepared(Kernel kernel, [[maybe_unused]] const LoopScalars& scalars) {
  if constexpr (requires { kernel.prepare(scalars); }) kernel.prepare(scalars);
  return kernel;
}

// Marks a product's kernel that runs in every step, for which a GPU keeps as many threads resident as it can.
struct HotKernel {};
// Marks a reduction that comes last in the body of a repeat(), and so can decide on the next turn itself.
struct EndsLoopBody {};

struct Copy {
  const double* source;
  double* target;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i) const { target[i] = source[i]; }
};

struct Invert {
  const double* source;
  double* target;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i) const { target[i] = 1 / source[i]; }
};

struct Fill {
  double* target;
  double value;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset j) const { target[j] = value; }
};

struct StoreProduct {
  double* target;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset row, double dot) const { target[row] = dot; }
};

// A stable sort of the numbers below `size` by their keys. All three arrays are on the device.
struct BucketSort {
  Index* keys;  // below `buckets`; lost in the sort
  Index size;
  Index buckets;
  Index* order;
  Index* starts;  // where each bucket starts in `order`, and then `size`
};

// All that the loop asks of a machine. Work is queued in order; only read() and download() wait for it.
template <class B>
concept LoopBackend = requires(B backend, const SparseMatrix& host_matrix, const typename B::Matrices& matrices,
                               typename B::Recording& recording, std::span<double> host, double* device,
                               void (*body)()) {
  { backend.zeros(Offset{}) } -> std::same_as<typename B::Buffer>;
  { backend.template zeros<Index>(Offset{}) } -> std::same_as<typename B::template Array<Index>>;
  backend.upload(host, device);
  backend.download(device, host);
  { backend.load(host_matrix) } -> std::same_as<typename B::Matrices>;
  { backend.load_indices(host_matrix.indices) } -> std::same_as<typename B::Indices>;
  backend.make_eigensolver(Index{}, Index{}).decompose(device, device);
  backend.make_eigensolver(Index{}, Index{}).outer_products(device, device);
  backend.for_each(Offset{}, Copy{});
  backend.sort_into_buckets(BucketSort{});
  { backend.lines_of(host_matrix, matrices.by_column) } -> std::same_as<typename B::Lines>;
  backend.product(matrices.by_row, device, StoreProduct{});
  backend.product(matrices.by_column, device, StoreProduct{});
  backend.repeat(body);
  backend.replay(recording, body);
  { backend.native_stream() } -> std::same_as<void*>;  // for a library on the same device; null on the host
  { backend.read() } -> std::same_as<LoopScalars>;
  backend.write(LoopScalars{});
};

}  // namespace cuabip
