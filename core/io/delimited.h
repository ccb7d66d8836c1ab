#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/io/line_reader.h"

namespace cuabip {

// The cells of a line as a spreadsheet saves them: trimmed, unquoted, and without empty ones at the end. A delimiter of
// ' ' stands for any run of blanks. Returns false if the line ends inside quotes.
bool split_cells(std::string_view line, char delimiter, std::vector<std::string>& cells);

// The whole record that starts with `line`: a line break inside quotes belongs to its cell. Without a delimiter, it is
// guessed. The result is valid until `lines` or `room` is used again.
std::string_view whole_record(LineReader& lines, std::string_view line, std::optional<char> delimiter,
                              std::string& room);

// A semicolon, a tab, a comma or ' ', by what a line of data holds.
char guess_delimiter(std::string_view line);

}  // namespace cuabip
