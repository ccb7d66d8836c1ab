#pragma once

#include <bit>
#include <cstdint>
#include <utility>

#include "core/verify/line_sums.h"

namespace cuabip {

// Whether so little is left of a sum's terms that it is their rounding. Unlike a least magnitude, this holds in any
// units.
template <class Real>
bool has_cancelled(const LineSum<Real>& sum) {
  constexpr double kRoundingShare = 1e-11;
  return std::abs(sum.value) <= kRoundingShare * sum.terms;
}

// A long vector of sums, few of which are in use at a time.
template <class Real>
class SparseSums {
 public:
  explicit SparseSums(Offset size) : sums_(size), words_(size / kBits + 1), groups_(words_.size() / kBits + 1) {}

  void add(Offset index, Real term) {
    sums_[index].add(term);
    words_[index / kBits] |= bit(index % kBits);
    groups_[index / kBits / kBits] |= bit(index / kBits % kBits);
  }

  // Calls visit(index, sum) for each in use, in order, and clears it. `visit` may add to those that are still to come.
  template <class Visit>
  void drain(bool descends, const Visit& visit) {
    const auto next_in = [&](std::uint64_t bits) {
      return descends ? kBits - 1 - std::countl_zero(bits) : std::countr_zero(bits);
    };
    for (Offset step = 0; step < std::ssize(groups_); ++step) {
      const Offset group = descends ? std::ssize(groups_) - 1 - step : step;
      while (groups_[group] != 0) {
        const Offset word = group * kBits + next_in(groups_[group]);
        while (words_[word] != 0) {
          const Offset index = word * kBits + next_in(words_[word]);
          words_[word] ^= bit(index % kBits);
          visit(index, std::exchange(sums_[index], {}));
        }
        groups_[group] ^= bit(word % kBits);
      }
    }
  }

 private:
  static constexpr Offset kBits = 64;
  static std::uint64_t bit(std::uint64_t place) { return std::uint64_t{1} << place; }

  std::vector<LineSum<Real>> sums_;
  std::vector<std::uint64_t> words_;   // a bit for each sum in use
  std::vector<std::uint64_t> groups_;  // a bit for each word in use
};

}  // namespace cuabip
