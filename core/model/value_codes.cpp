#include "core/model/value_codes.h"

#include <algorithm>

namespace cuabip {

std::optional<ValueCodes> ValueCodes::of(std::span<const double> values) {
  constexpr std::size_t kMostCodes = std::size_t{1} << 16U;
  const std::size_t slots = std::bit_ceil(2 * std::min(values.size() + 1, kMostCodes));
  ValueCodes codes;
  codes.slots_.resize(slots + 1);
  codes.shift_ = 64 - std::countr_zero(slots);
  double previous = 0;
  for (const double value : values) {
    if (value == std::exchange(previous, value) || value == 0) continue;
    std::uint16_t& slot = codes.slots_[codes.slot_of(value)];
    if (slot != 0) continue;
    if (codes.table_.size() == kMostCodes) return std::nullopt;
    slot = static_cast<std::uint16_t>(codes.table_.size());
    codes.table_.push_back(value);
  }
  return codes;
}

}  // namespace cuabip
