#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/deadline.h"
#include "core/io/byte_source.h"
#include "core/io/encoding.h"

namespace cuabip {

struct ReadContext {
  Deadline deadline;
  std::function<void(const std::string&)> notice;  // told of each choice made for the user; may be empty
  std::string encoding;  // as iconv names it, of text without a byte-order mark; empty to tell it from the content
  int threads = 1;       // that may parse ahead; 0 reads each line alone
  bool relaxes_integers = false;       // or else a model with any is refused
  std::function<void(Index)> relaxed;  // told how many columns that concerns
};

// What every way in says of a model with integer variables, unless it is asked to relax them.
std::string refusal_of_integers(Index integers);

// The one place where files become text: streams any encoding and line ending as lines of UTF-8.
class LineReader {
 public:
  static constexpr std::size_t kLongestLine = std::size_t{1} << 30U;

  LineReader(const std::string& path, ReadContext context);

  // The start of what is unread, for telling formats apart.
  std::string_view preview() const { return std::string_view(buffer_).substr(begin_); }
  // The next line without its ending, valid until the next call. Throws Stopped when the deadline passes.
  std::optional<std::string_view> next();
  // The unread text, after reading on until there are `bytes` of it. It is valid until next() reads past it. A failure
  // on the way is left for next() to meet. Empty if the text is converted, or a line's end is half read.
  std::string_view text_ahead(std::size_t bytes);
  // Takes the place of next() for lines of that text. `bytes` includes their ends.
  void skip_lines(std::int64_t count, std::size_t bytes) {
    begin_ += bytes;
    line_number_ += count;
  }
  int threads() const { return context_.threads; }
  // For binary files. False if the file ends first.
  bool read_bytes(std::span<char> target) { return read_some_bytes(target) == target.size(); }
  std::size_t read_some_bytes(std::span<char> target);
  const Deadline& deadline() const { return context_.deadline; }
  // Reads to the end, which is where a compressed stream proves that it is whole.
  void skip_rest();

  // Call for each item of a line that may be long. Throws Stopped when the deadline passes.
  void count_item() const {
    constexpr std::uint32_t kItemsBetweenLooks = 1U << 12U;
    if (++items_ % kItemsBetweenLooks == 0) context_.deadline.enforce();
  }

  const std::string& name() const { return name_; }
  std::int64_t line_number() const { return line_number_; }
  // Throws InputError as "file:line: cause".
  [[noreturn]] void fail(std::string_view cause) const { fail_at(line_number_, cause); }
  [[noreturn]] void fail_at(std::int64_t line, std::string_view cause) const;
  void notice(std::string_view text) const { notice_at(line_number_, text); }
  void relax_or_refuse(Index integers) const;
  void notice_at(std::int64_t line, std::string_view text) const;

  double number(std::string_view word) const;
  // A number below 1e20 in magnitude.
  double coefficient(std::string_view word) const;
  std::int64_t integer(std::string_view word) const;
  std::int64_t integer_in(std::string_view word, std::int64_t least, std::int64_t most) const;
  void expect_end_of_line(std::string_view rest) const;
  // Grows a vector to a size from a header, piece by piece. Throws Stopped when the deadline passes.
  void grow(Vector& values, Offset size, double filling) const;
  // Refuses sizes from a header before anything is allocated for them.
  void require_memory(double bytes) const;

 private:
  std::size_t read_chunk();
  bool refill();
  void widen(std::size_t from);
  void survey(std::size_t from);
  std::string_view as_utf8(std::string_view line);

  std::string name_;
  ReadContext context_;
  ByteSource source_;
  std::optional<Utf8Converter> converter_;
  std::string buffer_;
  std::string failed_chunk_;  // held back by text_ahead()
  std::string recoded_;
  std::size_t begin_ = 0;
  std::int64_t line_number_ = 0;
  mutable std::uint32_t items_ = 0;
  bool after_carriage_return_ = false;
  bool has_carriage_returns_ = false;
  bool has_high_bytes_ = false;
};

}  // namespace cuabip
