#pragma once

#include "core/admm/backend/backend.h"

namespace cuabip {

// One line's half of a round of scaling. `factor` scales the same power of the entries that `load` adds up.
struct BalanceLine {
  const double* factor;
  double* next;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i, double load) const {
    const double size = factor[i] * load;
    next[i] = factor[i] / std::sqrt(size > 0 && is_finite(size) ? size : 1.0);
  }
};

// Expects the line's largest scaled entry in `factor`, and is given the reciprocal of its least.
struct CentreLine {
  double* factor;
  double* inverse;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i, double inverse_of_least) const {
    const double size = std::sqrt(factor[i] / inverse_of_least);
    inverse[i] = size > 0 && is_finite(size) ? size : 1.0;
    factor[i] = 1 / inverse[i];
  }
};

template <bool kRoot>
struct RaiseFactors {
  double* factor;
  CUABIP_SHARED void operator()(const LoopScalars& /*scalars*/, Offset i) const {
    factor[i] = kRoot ? std::sqrt(factor[i]) : square(factor[i]);
  }
};

}  // namespace cuabip
