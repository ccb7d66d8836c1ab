#pragma once

#include <string>
#include <string_view>

#include "core/model/names.h"

namespace cuabip {

// A name that MPS or LP syntax cannot hold is written as "~~" and its bytes, with %XX for all but letters and digits.
// Other programs read that as an ordinary name, and cuabip restores the original.
inline constexpr std::string_view kEscapeMark = "~~";
std::string escaped_name(std::string_view name);
std::string unescaped_name(std::string_view name);
Names unescaped_names(Names names);

// Quoted if need be, and behind an apostrophe if a spreadsheet would run it as a formula.
std::string csv_cell(std::string_view text);

// With control characters spelled out, so that a terminal shows them and does not act on them.
std::string printable(std::string_view text);

// The same for a log or a message, where a character that turns the direction of text could also disguise a line.
std::string displayable(std::string_view text);

}  // namespace cuabip
