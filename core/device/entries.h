#pragma once

#include <type_traits>

#include "core/base/scalar_math.h"

namespace cuabip {

// What a product does to each matrix entry first. kLargest takes magnitudes, and their largest term in place of the
// sum; its operand may not be negative.
// kLargestInverse does the same with the reciprocals of the entries that are not 0.
enum class Entries { kPlain, kMagnitudes, kSquares, kLargest, kLargestInverse };

CUABIP_SHARED constexpr bool takes_largest(Entries entries) { return entries >= Entries::kLargest; }

template <Entries kEntries, class Real>
CUABIP_SHARED Real transformed(Real entry) {
  if constexpr (kEntries == Entries::kMagnitudes || kEntries == Entries::kLargest) return std::fabs(entry);
  if constexpr (kEntries == Entries::kLargestInverse) return entry != 0 ? 1 / std::fabs(entry) : Real{0};
  return kEntries == Entries::kSquares ? entry * entry : entry;
}

template <Entries kEntries, class Real>
CUABIP_SHARED Real combined(Real so_far, Real term) {
  return takes_largest(kEntries) ? larger(so_far, term) : so_far + term;
}

// Calls work(tag), where tag.value is `entries` as a constant. A product in single precision is always plain.
template <std::same_as<float> Real, class Work>
void with_entries(Entries /*entries*/, const Work& work) {
  work(std::integral_constant<Entries, Entries::kPlain>{});
}
template <std::same_as<double> Real, class Work>
void with_entries(Entries entries, const Work& work) {
  if (entries == Entries::kPlain) return work(std::integral_constant<Entries, Entries::kPlain>{});
  if (entries == Entries::kSquares) return work(std::integral_constant<Entries, Entries::kSquares>{});
  if (entries == Entries::kLargest) return work(std::integral_constant<Entries, Entries::kLargest>{});
  if (entries == Entries::kLargestInverse) return work(std::integral_constant<Entries, Entries::kLargestInverse>{});
  work(std::integral_constant<Entries, Entries::kMagnitudes>{});
}

}  // namespace cuabip
