#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cuabip {

// The cells of a line as a spreadsheet saves them: trimmed, unquoted, and without empty ones at the end. A delimiter of
// ' ' stands for any run of blanks.
void split_cells(std::string_view line, char delimiter, std::vector<std::string>& cells);

// A semicolon, a tab, a comma or ' ', by what a line of data holds.
char guess_delimiter(std::string_view line);

}  // namespace cuabip
