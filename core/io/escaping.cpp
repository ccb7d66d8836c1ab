#include "core/io/escaping.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <charconv>

#include "core/io/encoding.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

bool is_plain_letter(char letter) {
  return (letter >= '0' && letter <= '9') || (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') ||
         letter == '.' || letter == '_';
}

// Unicode's Bidi_Control characters, and its separators of lines and paragraphs.
bool rearranges_text(std::int32_t code) {
  return code == 0x061C || code == 0x200E || code == 0x200F || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

// Only what escaped_name() would write is taken for an escape.
std::string unescaped_name(std::string_view name) {
  if (!name.starts_with(kEscapeMark)) return std::string(name);
  std::string result;
  for (std::size_t k = kEscapeMark.size(); k < name.size(); ++k) {
    unsigned byte = static_cast<unsigned char>(name[k]);
    if (name[k] == '%' && k + 2 < name.size()) {
      std::from_chars(&name[k + 1], &name[k + 1] + 2, byte, 16);
      k += 2;
    }
    result += static_cast<char>(byte);
  }
  return escaped_name(result) == name ? result : std::string(name);
}

std::string escaped_name(std::string_view name) {
  std::string result(kEscapeMark);
  for (const char letter : name) {
    result +=
        is_plain_letter(letter) ? std::string(1, letter) : fmt::format("%{:02X}", static_cast<unsigned char>(letter));
  }
  return result;
}

Names unescaped_names(Names names) {
  bool has_escape = false;
  for (Index k = 0; k < names.size() && !has_escape; ++k) has_escape = names[k].starts_with(kEscapeMark);
  if (!has_escape) return names;
  NameTable restored;
  for (Index k = 0; k < names.size(); ++k) {
    if (!restored.add(unescaped_name(names[k]))) return names;
  }
  return std::move(restored).release();
}

std::string csv_cell(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool is_formula = first != std::string_view::npos &&
                          std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos &&
                          !parse_integer(text);
  std::string safe = (is_formula ? "'" : "") + printable(text);
  if (safe.find_first_of(",;\"") == std::string::npos && trim(safe) == safe) return safe;
  std::string cell = "\"";
  for (const char letter : safe) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

std::string printable(std::string_view text) {
  const bool is_valid = is_utf8(text);
  std::string result;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    // U+0080 to U+009F are control characters too.
    if (is_valid && byte == 0xC2 && static_cast<unsigned char>(text[k + 1]) < 0xA0) {
      result += fmt::format("\\u{:04x}", static_cast<unsigned char>(text[++k]));
    } else {
      result += byte < 0x20 || byte == 0x7f || (byte > 0x7f && !is_valid) ? fmt::format("\\x{:02x}", byte)
                                                                          : std::string(1, text[k]);
    }
  }
  return result;
}

std::string displayable(std::string_view text) {
  const std::string valid = printable(text);
  std::string result;
  for (std::string_view rest = valid; !rest.empty();) {
    std::int32_t code = 0;
    const auto length = std::max<std::ptrdiff_t>(
        1, utf8proc_iterate(reinterpret_cast<const std::uint8_t*>(rest.data()), std::ssize(rest), &code));
    result += rearranges_text(code) ? fmt::format("\\u{:04x}", code) : rest.substr(0, length);
    rest.remove_prefix(length);
  }
  return result;
}

}  // namespace cuabip
