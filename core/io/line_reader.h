#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/deadline.h"
#include "core/io/byte_source.h"

namespace cuabip {

struct ReadContext {
  Deadline deadline;
  std::function<void(const std::string&)> notice;  // told of each choice made for the user; may be empty
};

// Streams a text file line by line, with any line ending and with or without a UTF-8 byte-order mark.
class LineReader {
 public:
  static constexpr std::size_t kLongestLine = std::size_t{1} << 28U;

  LineReader(const std::string& path, ReadContext context);

  // The next line without its ending, valid until the next call. Throws Stopped when the deadline passes.
  std::optional<std::string_view> next();
  // Reads to the end, which is where a compressed stream proves that it is whole.
  void skip_rest();

  // Throws InputError as "file:line: cause".
  [[noreturn]] void fail(std::string_view cause) const;
  void notice(std::string_view text) const;
  double number(std::string_view word) const;
  std::int64_t integer(std::string_view word) const;

 private:
  bool refill();
  void skip_byte_order_mark();

  std::string name_;
  ReadContext context_;
  ByteSource source_;
  std::vector<char> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::int64_t line_number_ = 0;
  bool after_carriage_return_ = false;
};

}  // namespace cuabip
