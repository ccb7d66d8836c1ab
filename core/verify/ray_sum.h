#pragma once

#include <bit>

#include "core/verify/line_sums.h"

namespace cuabip {

// One line of a matrix times a ray, and how far from zero rounding alone can leave it.
struct RaySum {
  // Of the ray's entries and their products.
  template <class Real>
  static constexpr double kRayRounding = 2 * kEpsilon<Real>;
  // Of a line with an entry that was itself rounded, perhaps as a sum of others.
  static constexpr double kEntryRounding = 2 * std::numeric_limits<double>::epsilon();

  // An entry such as 1, 40 or 0.75 is what its author meant. Rounding leaves these last bits empty once in 1e8.
  static bool is_exact(double entry) {
    constexpr std::uint64_t kLastBits = (std::uint64_t{1} << 27U) - 1;
    return (std::bit_cast<std::uint64_t>(entry) & kLastBits) == 0;
  }

  long double sum = 0;
  long double carry = 0;  // what adding has lost, so that a long line is no less exact than a short one
  double terms = 0;
  bool is_rounded = false;  // whether some entry is not exact

  void add(double entry, long double factor) {
    const long double term = entry * factor;
    const auto size = static_cast<double>(std::abs(term));
    *this = *this + RaySum{term, 0, size, !is_exact(entry)};
  }
  RaySum operator+(const RaySum& other) const {
    const long double total = sum + other.sum;
    const long double taken = total - sum;
    return {total, carry + other.carry + ((sum - (total - taken)) + (other.sum - taken)), terms + other.terms,
            is_rounded || other.is_rounded};
  }

  long double value() const { return sum + carry; }
  LineSum<long double> plain() const { return {value(), terms}; }
  double miss() const { return std::abs(plain().relative()); }
  // At most 1 if the sum is zero within rounding.
  double excess(double ray_rounding) const { return miss() / (ray_rounding + (is_rounded ? kEntryRounding : 0.0)); }
};

inline RaySum ray_sum(const SparseMatrix& matrix, Index line, const ExtendedVector& ray) {
  RaySum sum;
  matrix.for_each_in(line, [&](Index k, double entry) {
    if (ray[k] != 0) sum.add(entry, ray[k]);
  });
  return sum;
}

}  // namespace cuabip
