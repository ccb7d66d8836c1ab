#pragma once

#include <cmath>
#include <concepts>

#include "core/base/types.h"

// Marks code that both g++ and nvcc compile.
#ifdef __CUDACC__
#define CUABIP_SHARED __host__ __device__ __forceinline__
#else
#define CUABIP_SHARED [[gnu::always_inline]] inline
#endif

namespace cuabip {

inline constexpr double kRootHalf = 0.70710678118654752440;
// Added to a divisor that may be 0. It changes no other.
inline constexpr double kTinyDivisor = 1e-300;

// By value and branch-free, unlike std::min and its kin, so that they vectorize and run on a device.
CUABIP_SHARED double smaller(double a, double b) { return a < b ? a : b; }
CUABIP_SHARED double larger(double a, double b) { return a > b ? a : b; }
CUABIP_SHARED double clip(double value, double low, double high) { return smaller(larger(value, low), high); }
// The same where all arguments are in single precision.
template <std::same_as<float> Single>
CUABIP_SHARED Single smaller(Single a, Single b) {
  return a < b ? a : b;
}
template <std::same_as<float> Single>
CUABIP_SHARED Single larger(Single a, Single b) {
  return a > b ? a : b;
}
template <std::same_as<float> Single>
CUABIP_SHARED Single clip(Single value, Single low, Single high) {
  return smaller(larger(value, low), high);
}

CUABIP_SHARED double square(double value) { return value * value; }
CUABIP_SHARED bool is_finite(double value) { return std::fabs(value) < kInfinity; }
CUABIP_SHARED double finite_or_zero(double value) { return is_finite(value) ? value : 0.0; }

// The bound that a multiplier of this sign presses on, when minimizing.
CUABIP_SHARED double pressed_bound(double multiplier, double lower, double upper) {
  return multiplier > 0 ? lower : upper;
}

// The multiplier, or 0 when no bound backs its sign.
CUABIP_SHARED double backed_multiplier(double multiplier, double lower, double upper) {
  return is_finite(pressed_bound(multiplier, lower, upper)) ? multiplier : 0.0;
}

// The move, or 0 if a bound would stop it in the end.
CUABIP_SHARED double unstopped_move(double move, double lower, double upper) {
  return is_finite(move > 0 ? upper : lower) ? 0.0 : move;
}

// The multiplier's share of the dual objective.
CUABIP_SHARED double dual_term(double multiplier, double lower, double upper) {
  return multiplier * finite_or_zero(pressed_bound(multiplier, lower, upper));
}

// A row's entry in b, for the relative tests.
CUABIP_SHARED double bound_magnitude(double lower, double upper) {
  return larger(std::fabs(finite_or_zero(lower)), std::fabs(finite_or_zero(upper)));
}

// A move that spreads along a chain fades into subnormal numbers, which are slow on a CPU.
template <class Real>
CUABIP_SHARED Real flushed(Real value) {
  constexpr Real kLeastMove = 1e-32F;
  return std::is_same_v<Real, float> && std::fabs(value) < kLeastMove ? 0 : value;
}

}  // namespace cuabip
