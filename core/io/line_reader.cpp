#include "core/io/line_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "core/base/errors.h"
#include "core/io/text.h"

namespace cuabip {

LineReader::LineReader(const std::string& path, ReadContext context)
    : name_(path == "-" ? "standard input" : path),
      context_(std::move(context)),
      source_(path),
      buffer_(std::size_t{1} << 17U) {
  refill();
  skip_byte_order_mark();
}

void LineReader::skip_byte_order_mark() {
  const std::string_view start(buffer_.data(), end_);
  if (start.starts_with("\xEF\xBB\xBF")) begin_ = 3;
  if (start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF") ||
      start.substr(0, 4).find('\0') != std::string_view::npos) {
    fail("the file is binary or UTF-16; save it as UTF-8 text");
  }
}

bool LineReader::refill() {
  context_.deadline.enforce();
  std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= begin_;
  begin_ = 0;
  if (end_ == buffer_.size()) {
    if (end_ >= kLongestLine) fail(fmt::format("the next line is longer than {} bytes", kLongestLine));
    buffer_.resize(2 * buffer_.size());
  }
  const std::size_t count = source_.read(std::span(buffer_).subspan(end_));
  if (!source_.error().empty()) fail(source_.error());
  end_ += count;
  return count > 0;
}

std::optional<std::string_view> LineReader::next() {
  if (after_carriage_return_ && (begin_ < end_ || refill()) && buffer_[begin_] == '\n') ++begin_;
  after_carriage_return_ = false;
  std::size_t length = 0;
  do {
    const char* line = buffer_.data() + begin_;
    const std::size_t available = end_ - begin_;
    while (length < available && line[length] != '\n' && line[length] != '\r') ++length;
    if (length < available) {
      after_carriage_return_ = line[length] == '\r';
      begin_ += length + 1;
      ++line_number_;
      return std::string_view(line, length);
    }
  } while (refill());
  if (length == 0) return std::nullopt;
  begin_ = end_;
  ++line_number_;
  return std::string_view(buffer_.data(), length);
}

void LineReader::skip_rest() {
  do {
    begin_ = end_;
  } while (refill());
}

void LineReader::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", name_, std::max<std::int64_t>(line_number_, 1), cause));
}

void LineReader::notice(std::string_view text) const {
  if (context_.notice) context_.notice(fmt::format("{}:{}: {}", name_, line_number_, text));
}

double LineReader::number(std::string_view word) const {
  if (const auto value = parse_number(word)) return *value;
  if (word.empty()) fail("a number is missing");
  const bool has_comma = word.find(',') != std::string_view::npos;
  fail(
      fmt::format("{} is not a number{}", quoted_text(word), has_comma ? "; write a decimal point and no commas" : ""));
}

std::int64_t LineReader::integer(std::string_view word) const {
  if (const auto value = parse_integer(word)) return *value;
  fail(word.empty() ? "a whole number is missing" : fmt::format("{} is not a whole number", quoted_text(word)));
}

}  // namespace cuabip
