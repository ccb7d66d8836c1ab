#include "core/io/line_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/errors.h"
#include "core/base/machine_limits.h"
#include "core/io/text.h"

namespace cuabip {

std::string refusal_of_integers(Index integers) {
  return fmt::format(
      "the model has {} integer variables, and cuabip does no integer search. The setting relax_integers "
      "(--relax-integers on; in C, cuabip_read_relaxed) solves the relaxation instead. In PyPSA, "
      "linearized_unit_commitment=True builds a continuous model",
      integers);
}

LineReader::LineReader(const std::string& path, ReadContext context)
    : name_(path == "-" ? "standard input" : path), context_(std::move(context)), source_(path) {
  refill();
  const char* encoding = wide_encoding_of(buffer_);
  const bool is_marked = buffer_.starts_with("\xEF\xBB\xBF") || buffer_.starts_with(
                                                                    "\x89"
                                                                    "CUABIP");
  if (encoding == nullptr && !is_marked && !context_.encoding.empty()) encoding = context_.encoding.c_str();
  if (encoding != nullptr) {
    converter_.emplace(encoding);
    widen(0);
    survey(0);
  }
  while (preview().starts_with("\xEF\xBB\xBF")) begin_ += 3;
}

void LineReader::widen(std::size_t from) {
  if (!converter_) return;
  const auto text = converter_->convert(std::string_view(buffer_).substr(from));
  if (!text)
    fail(context_.encoding.empty() ? "the file is not text, or its UTF-16 is damaged"
                                   : "from here on, the file is not all in " + context_.encoding);
  buffer_.replace(from, std::string::npos, *text);
}

// Most files have neither, and then need no look at each byte of each line.
void LineReader::survey(std::size_t from) {
  unsigned char all = 0;
  for (const char letter : std::string_view(buffer_).substr(from)) all |= static_cast<unsigned char>(letter);
  has_high_bytes_ = has_high_bytes_ || all >= 0x80;
  has_carriage_returns_ = has_carriage_returns_ || buffer_.find('\r', from) != std::string::npos;
}

std::size_t LineReader::read_chunk() {
  constexpr std::size_t kChunk = std::size_t{1} << 16U;
  const std::size_t kept = buffer_.size();
  buffer_.resize(kept + kChunk);
  buffer_.resize(kept + source_.read(std::span(buffer_).subspan(kept)));
  return buffer_.size() - kept;
}

std::string_view LineReader::text_ahead(std::size_t bytes) {
  if (after_carriage_return_ && preview().starts_with('\n')) {
    ++begin_;
    after_carriage_return_ = false;
  }
  if (converter_ || after_carriage_return_) return {};
  context_.deadline.enforce();
  if (preview().size() < bytes) buffer_.erase(0, std::exchange(begin_, 0));
  while (preview().size() < bytes && source_.error().empty()) {
    const std::size_t kept = buffer_.size();
    if (read_chunk() == 0) break;
    if (!source_.error().empty()) {
      failed_chunk_ = buffer_.substr(kept);
      buffer_.resize(kept);
    }
    survey(kept);
  }
  return preview().substr(0, bytes);
}

bool LineReader::refill() {
  context_.deadline.enforce();
  buffer_.erase(0, std::exchange(begin_, 0));
  const std::size_t kept = buffer_.size();
  if (kept >= kLongestLine) fail_at(line_number_ + 1, fmt::format("the line is longer than {} bytes", kLongestLine));
  buffer_ += std::exchange(failed_chunk_, {});
  const std::size_t count = source_.error().empty() ? read_chunk() : 0;
  if (!source_.error().empty()) {
    context_.deadline.enforce();  // a signal breaks off a read from a pipe
    fail_at(line_number_ + 1 + std::ranges::count(buffer_, '\n'), source_.error());
  }
  if (count == 0 && converter_ && converter_->is_mid_character()) fail("the file is cut short inside a character");
  widen(kept);
  survey(kept);
  return count > 0;
}

std::string_view LineReader::as_utf8(std::string_view line) {
  ++line_number_;
  if (!has_high_bytes_ || is_utf8(line)) return line;
  if (recoded_.empty())
    notice("the text is not UTF-8, and is read as Windows-1252; --encoding names another code page");
  recoded_ = from_windows_1252(line);
  return recoded_;
}

std::optional<std::string_view> LineReader::next() {
  if (after_carriage_return_ && (begin_ < buffer_.size() || refill()) && buffer_[begin_] == '\n') ++begin_;
  after_carriage_return_ = false;
  std::size_t length = 0;
  do {
    const std::string_view rest = preview();
    if (has_carriage_returns_) {
      while (length < rest.size() && rest[length] != '\n' && rest[length] != '\r') ++length;
    } else {
      length = std::min(rest.find('\n', length), rest.size());
    }
    if (length < rest.size()) {
      after_carriage_return_ = rest[length] == '\r';
      begin_ += length + 1;
      return as_utf8(rest.substr(0, length));
    }
  } while (refill());
  begin_ = buffer_.size();
  // DOS editors end a file with Ctrl-Z.
  const std::string_view last = std::string_view(buffer_).substr(0, buffer_.ends_with('\x1a') ? length - 1 : length);
  return last.empty() ? std::nullopt : std::optional(as_utf8(last));
}

std::size_t LineReader::read_some_bytes(std::span<char> target) {
  context_.deadline.enforce();
  const std::size_t stored = preview().copy(target.data(), target.size());
  begin_ += stored;
  const std::size_t count = stored + source_.read(target.subspan(stored));
  if (!source_.error().empty()) throw InputError(fmt::format("{}: {}", name_, source_.error()));
  return count;
}

void LineReader::skip_rest() {
  do {
    begin_ = buffer_.size();
  } while (refill());
}

void LineReader::relax_or_refuse(Index integers) const {
  if (integers == 0) return;
  if (!context_.relaxes_integers) throw InputError(name_ + ": " + refusal_of_integers(integers));
  if (context_.relaxed) context_.relaxed(integers);
  notice(fmt::format("{} integer columns are relaxed to continuous ones", integers));
}

void LineReader::fail_at(std::int64_t line, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", name_, std::max<std::int64_t>(line, 1), cause));
}

void LineReader::notice_at(std::int64_t line, std::string_view text) const {
  if (context_.notice) context_.notice(fmt::format("{}:{}: {}", name_, line, text));
}

double LineReader::number(std::string_view word) const {
  if (const auto value = parse_number(word)) return *value;
  if (word.empty()) fail("a number is missing");
  const bool has_comma = word.find(',') != std::string_view::npos;
  fail(
      fmt::format("{} is not a number{}", quoted_text(word), has_comma ? "; write a decimal point and no commas" : ""));
}

double LineReader::coefficient(std::string_view word) const {
  const double value = number(word);
  if (std::abs(value) >= kInfiniteMagnitude) fail("a coefficient is infinite (1e20 or more in magnitude)");
  return value;
}

std::int64_t LineReader::integer(std::string_view word) const {
  if (const auto value = parse_integer(word)) return *value;
  fail(word.empty() ? "a whole number is missing" : fmt::format("{} is not a whole number", quoted_text(word)));
}

std::int64_t LineReader::integer_in(std::string_view word, std::int64_t least, std::int64_t most) const {
  const std::int64_t value = integer(word);
  if (value < least || value > most) fail(fmt::format("{} is out of range: expected {} to {}", value, least, most));
  return value;
}

void LineReader::expect_end_of_line(std::string_view rest) const {
  if (!trim(rest).empty()) fail(fmt::format("unexpected {} at the end of the line", quoted_text(trim(rest))));
}

void LineReader::grow(Vector& values, Offset size, double filling) const {
  constexpr Offset kPiece = Offset{1} << 16U;
  if (static_cast<std::size_t>(size) > values.capacity()) values.reserve(std::max(size, 2 * std::ssize(values)));
  while (size - std::ssize(values) > kPiece) {
    values.resize(values.size() + kPiece, filling);
    context_.deadline.enforce();
  }
  values.resize(size, filling);
}

void LineReader::require_memory(double bytes) const {
  if (bytes > usable_memory_bytes()) {
    fail(fmt::format("these sizes need {:.3g} GB, and memory holds {:.3g} GB", bytes / 1e9,
                     usable_memory_bytes() / 1e9));
  }
}

}  // namespace cuabip
