#pragma once

#include "core/admm/backend/backend.h"

namespace cuabip {

struct PackLines {
  const Index* lines;
  const double* source;
  double* packed;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k) const { packed[k] = source[lines[k]]; }
};

struct StoreAtLines {
  const Index* lines;  // null for all
  double* target;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset k, double dot) const {
    target[lines != nullptr ? lines[k] : k] = dot;
  }
};

struct PlainKernel {};

// A kernel on one rank's share. A product's dots are completed by what came over the border, and a reduction's totals
// wait in `own_totals` for those of the other ranks.
template <class Kernel, Entries kEntries = Entries::kPlain>
struct OnShare : std::conditional_t<std::is_base_of_v<HotKernel, Kernel>, HotKernel, PlainKernel> {
  Kernel kernel;
  double* own_totals;
  const double* border_dots;

  CUABIP_SHARED void prepare(const LoopScalars& scalars) { kernel = prepared(kernel, scalars); }
  CUABIP_SHARED const std::uint8_t* idle_lines() const { return idle_lines_of(kernel); }
  CUABIP_SHARED auto operator()(const LoopScalars& scalars, Offset i) const { return kernel(scalars, i); }
  CUABIP_SHARED auto operator()(const LoopScalars& scalars, Offset line, double dot) const {
    return kernel(scalars, line, combined<kEntries>(border_dots[line], dot));
  }
  template <class Result>
  CUABIP_SHARED void finish(LoopScalars& /*scalars*/, const Result& totals) const {
    for (int k = 0; k < Result::kCount; ++k) own_totals[k] = totals[k];
  }
};

// Runs on one element. Folds the ranks' totals in their order, and finishes the kernel's reduction with them.
template <class Kernel, class Result>
struct FinishOverRanks {
  Kernel kernel;
  const double* all_totals;
  int ranks;

  CUABIP_SHARED Totals<1> operator()(const LoopScalars& /*scalars*/, Offset /*i*/) const { return {0}; }
  CUABIP_SHARED void finish(LoopScalars& scalars, const Totals<1>& /*unused*/) const {
    Result totals{};
    for (int rank = 0; rank < ranks; ++rank) {
      Result part{};
      for (int k = 0; k < Result::kCount; ++k) part.values[k] = all_totals[rank * Result::kCount + k];
      totals.absorb(part);
    }
    finish_reduction(kernel, scalars, totals);
  }
};

}  // namespace cuabip
