#pragma once

#include <iconv.h>

#include <optional>
#include <string>
#include <string_view>

namespace cuabip {

// Turns text in one encoding into UTF-8, piece by piece.
class Utf8Converter {
 public:
  explicit Utf8Converter(const char* encoding);
  ~Utf8Converter() { iconv_close(converter_); }
  Utf8Converter(const Utf8Converter&) = delete;
  Utf8Converter& operator=(const Utf8Converter&) = delete;

  // Empty if the bytes are not in that encoding. A character that is cut in two waits for the next piece.
  std::optional<std::string> convert(std::string_view piece);
  bool is_mid_character() const { return !waiting_.empty(); }

 private:
  iconv_t converter_;
  std::string waiting_;
};

// "UTF-16LE" or the like, by the byte-order mark or the zero bytes at the start of a file; null for 8-bit text.
const char* wide_encoding_of(std::string_view start);

bool is_ascii(std::string_view text);
// In Unicode's normal form C.
std::string composed(std::string_view utf8);
bool is_utf8(std::string_view text);
std::string from_windows_1252(std::string_view text);

}  // namespace cuabip
