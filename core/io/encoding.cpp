#include "core/io/encoding.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "core/base/errors.h"

namespace cuabip {

Utf8Converter::Utf8Converter(const char* encoding) : converter_(iconv_open("UTF-8", encoding)) {
  if (reinterpret_cast<std::intptr_t>(converter_) == -1)
    throw InputError(std::string("this system knows no encoding ") + encoding + "; iconv -l lists those that it does");
}

std::optional<std::string> Utf8Converter::convert(std::string_view piece) {
  waiting_ += piece;
  std::string result(3 * waiting_.size(), '\0');
  char* input = waiting_.data();
  char* output = result.data();
  std::size_t input_left = waiting_.size();
  std::size_t output_left = result.size();
  const bool failed =
      iconv(converter_, &input, &input_left, &output, &output_left) == static_cast<std::size_t>(-1) && errno != EINVAL;
  waiting_.erase(0, failed ? waiting_.size() : waiting_.size() - input_left);
  result.resize(result.size() - output_left);
  return failed ? std::nullopt : std::optional(std::move(result));
}

const char* wide_encoding_of(std::string_view start) {
  if (start.size() < 4) return nullptr;
  const std::array<bool, 4> zero{start[0] == 0, start[1] == 0, start[2] == 0, start[3] == 0};
  if (zero[2] && zero[3] && !zero[0]) return "UTF-32LE";
  if (zero[0] && zero[1] && !zero[3]) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE") || (zero[1] && !zero[0])) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF") || (zero[0] && !zero[1])) return "UTF-16BE";
  return nullptr;
}

bool is_ascii(std::string_view text) {
  return std::ranges::all_of(text, [](char letter) { return static_cast<unsigned char>(letter) < 0x80; });
}

std::string composed(std::string_view utf8) {
  utf8proc_uint8_t* bytes = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(utf8.data()), std::ssize(utf8), &bytes, UTF8PROC_COMPOSE);
  const std::unique_ptr<void, decltype(&std::free)> owner(bytes, std::free);
  return size < 0 ? std::string(utf8) : std::string(reinterpret_cast<const char*>(bytes), size);
}

bool is_utf8(std::string_view text) {
  for (utf8proc_int32_t code = 0; !text.empty();) {
    const utf8proc_ssize_t length =
        utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
    if (length < 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

// Five bytes have no meaning in that code page. Latin-1 gives every byte one.
std::string from_windows_1252(std::string_view text) {
  thread_local Utf8Converter windows("WINDOWS-1252");
  thread_local Utf8Converter latin("ISO-8859-1");
  std::string result;
  for (const char& letter : text) {
    const std::string_view byte(&letter, 1);
    result += static_cast<unsigned char>(letter) < 0x80
                  ? std::string(byte)
                  : windows.convert(byte).value_or(latin.convert(byte).value_or(""));
  }
  return result;
}

}  // namespace cuabip
