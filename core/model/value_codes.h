#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <span>

#include "core/base/scalar_math.h"

namespace cuabip {

// The distinct entries of a matrix, numbered. Matrices are stored unscaled, so most have few, and a code is exact.
class ValueCodes {
 public:
  // Empty if two bytes cannot tell the values apart. Code 0 always stands for 0, and the others count in the order of
  // first appearance, on any number of threads.
  static std::optional<ValueCodes> of(std::span<const double> values);

  const Vector& table() const { return table_; }
  bool fit_one_byte() const { return table_.size() <= 256; }
  // The value must be one of those given.
  std::uint16_t code(double value) const { return slots_[slot_of(value)]; }
  // The same for many, on all threads.
  template <class Code>
  void encode(std::span<const double> values, Code* codes) const;

 private:
  explicit ValueCodes(std::size_t most_values);
  // False if there is no code left for one.
  bool add(std::span<const double> values);

  std::size_t slot_of(double value) const {
    if (value == 0) return slots_.size() - 1;
    std::size_t slot = std::bit_cast<std::uint64_t>(value) * 0x9e3779b97f4a7c15ULL >> shift_;
    while (slots_[slot] != 0 && table_[slots_[slot]] != value) slot = (slot + 1) & (slots_.size() - 2);
    return slot;
  }

  Vector table_{0.0};
  std::vector<std::uint16_t> slots_;  // a power of two for the hash, and one more for 0
  unsigned shift_ = 0;
};

// The two ways in which a product in the precision Real reads entries.
template <class Number, class Real>
struct PlainValues {
  const Number* stored;
  CUABIP_SHARED Real operator[](Offset k) const { return static_cast<Real>(stored[k]); }
};

template <class Code, class Real>
struct CodedValues {
  const Code* stored;
  const Real* table;
  CUABIP_SHARED Real operator[](Offset k) const { return table[stored[k]]; }
};

}  // namespace cuabip
