#pragma once

#include <concepts>
#include <span>

#include "core/admm/loop_scalars.h"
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

// What a product does to each matrix entry first.
enum class Entries { kPlain, kMagnitudes, kSquares };

template <Entries kEntries>
CUABIP_SHARED double transformed(double entry) {
  if constexpr (kEntries == Entries::kMagnitudes) return std::fabs(entry);
  return kEntries == Entries::kSquares ? entry * entry : entry;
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

struct Copy {
  const double* source;
  double* target;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i) const { target[i] = source[i]; }
};

struct StoreProduct {
  double* target;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset row, double dot) const { target[row] = dot; }
};

// All that the loop asks of a machine. Work is queued in order; only read() and download() wait for it.
template <class B>
concept LoopBackend = requires(B backend, const SparseMatrix& host_matrix, const typename B::Matrices& matrices,
                               typename B::Recording& recording, std::span<double> host, double* device,
                               void (*body)()) {
  { backend.zeros(Offset{}) } -> std::same_as<typename B::Buffer>;
  backend.upload(host, device);
  backend.download(device, host);
  { backend.load(host_matrix) } -> std::same_as<typename B::Matrices>;
  { backend.load_indices(host_matrix.indices) } -> std::same_as<typename B::Indices>;
  backend.make_eigensolver(Index{}, Index{}).decompose(device, device);
  backend.make_eigensolver(Index{}, Index{}).outer_products(device, device);
  backend.for_each(Offset{}, Copy{});
  backend.product(matrices.by_row, device, StoreProduct{});
  backend.product(matrices.by_column, device, StoreProduct{});
  backend.repeat(body);
  backend.replay(recording, body);
  { backend.read() } -> std::same_as<LoopScalars>;
  backend.write(LoopScalars{});
};

}  // namespace cuabip
