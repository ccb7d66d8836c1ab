#include "core/io/nl/records.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "core/base/errors.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

constexpr std::string_view kEndsInsideASegment = "the file ends inside a segment; it is cut short";

}  // namespace

void NlRecords::fail(std::string_view cause) const {
  if (!is_binary_) lines_.fail(cause);
  throw InputError(fmt::format("{}: {} bytes after the header: {}", lines_.name(), bytes_taken_, cause));
}

bool NlRecords::next_line() {
  lines_.expect_end_of_line(std::exchange(rest_, {}));
  while (rest_.empty()) {
    const std::optional<std::string_view> line = lines_.next();
    if (!line) return false;
    rest_ = trim(line->substr(0, line->find('#')));
  }
  return true;
}

bool NlRecords::has_bytes(std::size_t count) {
  constexpr std::size_t kChunk = std::size_t{1} << 16U;
  if (rest_.size() >= count) return true;
  const std::size_t kept = rest_.size();
  bytes_.erase(0, bytes_.size() - kept);
  bytes_.resize(kept + kChunk);
  bytes_.resize(kept + lines_.read_some_bytes(std::span(bytes_).subspan(kept)));
  rest_ = bytes_;
  return rest_.size() >= count;
}

template <class Value>
Value NlRecords::take_binary() {
  std::array<char, sizeof(Value)> bytes{};
  if (!has_bytes(bytes.size())) fail(kEndsInsideASegment);
  rest_.remove_prefix(rest_.copy(bytes.data(), bytes.size()));
  bytes_taken_ += std::ssize(bytes);
  if (is_byte_swapped_) std::ranges::reverse(bytes);
  return std::bit_cast<Value>(bytes);
}

std::optional<char> NlRecords::next_key_if_any() {
  if (is_binary_) return has_bytes(1) ? std::optional(take_binary<char>()) : std::nullopt;
  if (!next_line()) return std::nullopt;
  const char key = rest_[0];
  rest_.remove_prefix(1);
  // "10 5" is no bound of kind 1.
  if (key >= '0' && key <= '9' && !rest_.empty() && !is_blank(rest_[0]))
    fail("a segment has more or fewer lines than it should");
  return key;
}

char NlRecords::next_key() {
  const std::optional<char> key = next_key_if_any();
  if (!key) fail(kEndsInsideASegment);
  return *key;
}

void NlRecords::next_keyless() {
  if (!is_binary_ && !next_line()) fail(kEndsInsideASegment);
}

Offset NlRecords::integer() { return is_binary_ ? take_binary<std::int32_t>() : lines_.integer(take_word(rest_)); }

Offset NlRecords::integer_in(Offset least, Offset most) {
  const Offset value = integer();
  if (value < least || value > most) fail(fmt::format("{} is out of range: expected {} to {}", value, least, most));
  return value;
}

Index NlRecords::index(Offset count, std::string_view kind) {
  const Offset value = integer();
  count = std::min<Offset>(count, kMaxDimension);
  if (value < 0 || value >= count) fail(fmt::format("there is no {} {}: the header announces {}", kind, value, count));
  return static_cast<Index>(value);
}

double NlRecords::number() {
  const double value = is_binary_ ? take_binary<double>() : lines_.number(take_word(rest_));
  if (std::isnan(value)) fail("NaN is not a number");
  return value;
}

double NlRecords::constant(char key) {
  if (!is_binary_ || key == 'n') return number();
  return key == 's' ? take_binary<std::int16_t>() : take_binary<std::int32_t>();
}

std::string NlRecords::name() {
  if (!is_binary_) return std::string(take_word(rest_));
  std::string text;
  for (Offset left = integer_in(0, kMaxDimension); left > 0; --left) text += take_binary<char>();
  return text;
}

void NlRecords::make_room(Offset terms) {
  // A product is held as it was expanded, added up in a triangle, and mirrored.
  constexpr double kBytesPerTerm = 100;
  constexpr Offset kTermsBetweenLooks = Offset{1} << 16U;
  terms_ += terms;
  if (terms_ <= terms_that_fit_) return;
  lines_.require_memory(kBytesPerTerm * static_cast<double>(terms_));
  terms_that_fit_ = terms_ + std::max(kTermsBetweenLooks, terms_ / 8);
}

}  // namespace cuabip
