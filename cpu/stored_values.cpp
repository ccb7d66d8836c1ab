#include "cpu/stored_values.h"

#include <algorithm>

namespace cuabip {

ValueFormat ValueFormat::of(std::span<const double> values, bool may_code) {
  if (auto codes = may_code ? ValueCodes::of(values) : std::nullopt)
    return {std::make_shared<const ValueCodes>(std::move(*codes))};
  return {.is_single = std::ranges::all_of(values, [](double value) { return static_cast<float>(value) == value; })};
}

StoredValues::StoredValues(const ValueFormat& format, Offset size) : codes_(format.codes) {
  if (codes_) single_table_.assign(codes_->table().begin(), codes_->table().end());
  if (codes_ && codes_->fit_one_byte()) {
    array_ = LargeArray<std::uint8_t>(size);
  } else if (codes_) {
    array_ = LargeArray<std::uint16_t>(size);
  } else if (format.is_single) {
    array_ = LargeArray<float>(size);
  } else {
    array_ = LargeArray<double>(size);
  }
}

}  // namespace cuabip
