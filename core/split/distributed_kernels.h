#pragma once

#include "core/device/backend.h"

namespace cuabip {

template <class Real>
struct PackLines {
  const Index* lines;
  const Real* source;
  Real* packed;
  CUABIP_SHARED void operator()(Offset k) const { packed[k] = source[lines[k]]; }
};

template <class Real>
struct StoreAtLines {
  const Index* lines;  // null for all
  Real* target;
  CUABIP_SHARED void operator()(Offset k, Real dot) const { target[lines != nullptr ? lines[k] : k] = dot; }
};

// Runs on one element. Folds the ranks' totals in their order, and finishes the kernel's reduction with them.
template <class Kernel, class Result>
struct FinishOverRanks {
  static constexpr bool kIsScalar = true;
  Kernel kernel;
  const double* all_totals;
  int ranks;
  double* target;

  CUABIP_SHARED double operator()(Offset /*i*/) const { return 0; }
  template <class Scalars>
  CUABIP_SHARED void finish(Scalars& scalars, double /*unused*/) const {
    using Sums = Totals<Result>;
    Sums totals{};
    for (int rank = 0; rank < ranks; ++rank) {
      Sums part{};
      for (int k = 0; k < Sums::kCount; ++k) part.values[k] = all_totals[rank * Sums::kCount + k];
      totals.absorb(part);
    }
    conclude_reduction(kernel, scalars, totals, target);
  }
};

}  // namespace cuabip
