#include "core/io/delimited.h"

#include "core/io/text.h"

namespace cuabip {

void split_cells(std::string_view line, char delimiter, std::vector<std::string>& cells) {
  cells.clear();
  const auto is_delimiter = [&](char letter) { return delimiter == ' ' ? is_blank(letter) : letter == delimiter; };
  for (std::size_t k = 0; k < line.size(); ++k) {
    while (k < line.size() && is_blank(line[k]) && (delimiter == ' ' || line[k] != delimiter)) ++k;
    std::string& cell = cells.emplace_back();
    if (k < line.size() && line[k] == '"') {
      for (++k; k < line.size(); ++k) {
        if (line[k] == '"') {
          ++k;  // A doubled quote stands for itself, and a single one closes the cell.
          if (k == line.size() || line[k] != '"') break;
        }
        cell += line[k];
      }
    }
    const std::size_t begin = k;
    while (k < line.size() && !is_delimiter(line[k])) ++k;
    cell += trim(line.substr(begin, k - begin));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

char guess_delimiter(std::string_view line) {
  std::string unquoted;
  bool is_quoted = false;
  for (const char letter : trim(line)) {
    is_quoted = is_quoted != (letter == '"');
    unquoted += is_quoted ? 'q' : letter;
  }
  const auto has = [&](char letter) { return unquoted.find(letter) != std::string::npos; };
  if (has(';')) return ';';
  std::string_view words = unquoted;
  if (parse_integer(take_word(words)) && parse_integer(take_word(words))) return ' ';
  if (has('\t') && unquoted.find(",\t") == std::string::npos) return '\t';
  return has(',') ? ',' : ' ';
}

}  // namespace cuabip
