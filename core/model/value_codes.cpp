#include "core/model/value_codes.h"

#include <algorithm>

#include "core/base/parallel.h"

namespace cuabip {
namespace {

constexpr std::size_t kMostCodes = std::size_t{1} << 16U;

}  // namespace

// All memory is taken here, since a parallel region cannot throw.
ValueCodes::ValueCodes(std::size_t most_values) {
  const std::size_t codes = std::min(most_values + 1, kMostCodes);
  const std::size_t slots = std::bit_ceil(2 * codes);
  table_.reserve(codes);
  slots_.resize(slots + 1);
  shift_ = 64 - std::countr_zero(slots);
}

bool ValueCodes::add(std::span<const double> values) {
  double previous = 0;
  for (const double value : values) {
    if (value == std::exchange(previous, value) || value == 0) continue;
    std::uint16_t& slot = slots_[slot_of(value)];
    if (slot != 0) continue;
    if (table_.size() == kMostCodes) return false;
    slot = static_cast<std::uint16_t>(table_.size());
    table_.push_back(value);
  }
  return true;
}

std::optional<ValueCodes> ValueCodes::of(std::span<const double> values) {
  const Offset count = std::ssize(values);
  const Offset shares = std::clamp<Offset>(count / kItemsWorthThreads, 1, omp_get_max_threads());
  std::vector<ValueCodes> of_share;
  of_share.reserve(shares);
  for (Offset share = 0; share < shares; ++share) of_share.push_back(ValueCodes(values.size()));
  bool fits = true;
#pragma omp parallel for schedule(static) reduction(&& : fits) if (shares > 1)
  for (Offset share = 0; share < shares; ++share) {
    const Offset first = count * share / shares;
    fits = fits && of_share[share].add(values.subspan(first, count * (share + 1) / shares - first));
  }
  for (Offset share = 1; share < shares; ++share) fits = fits && of_share.front().add(of_share[share].table_);
  return fits ? std::optional(std::move(of_share.front())) : std::nullopt;
}

template <class Code>
void ValueCodes::encode(std::span<const double> values, Code* codes) const {
  for_shares_in_parallel(std::ssize(values), std::ssize(values), [&](Offset first, Offset end) {
    for (Offset k = first; k < end; ++k) codes[k] = static_cast<Code>(code(values[k]));
  });
}

template void ValueCodes::encode(std::span<const double>, std::uint8_t*) const;
template void ValueCodes::encode(std::span<const double>, std::uint16_t*) const;

}  // namespace cuabip
