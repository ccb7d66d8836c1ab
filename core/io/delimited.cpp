#include "core/io/delimited.h"

#include "core/io/text.h"

namespace cuabip {

bool split_cells(std::string_view line, char delimiter, std::vector<std::string>& cells) {
  cells.clear();
  bool is_open = false;
  const auto is_delimiter = [&](char letter) { return delimiter == ' ' ? is_blank(letter) : letter == delimiter; };
  for (std::size_t k = 0; k < line.size(); ++k) {
    while (k < line.size() && is_blank(line[k]) && (delimiter == ' ' || line[k] != delimiter)) ++k;
    std::string& cell = cells.emplace_back();
    if (k < line.size() && line[k] == '"') {
      is_open = true;
      for (++k; k < line.size(); ++k) {
        if (line[k] == '"') {
          ++k;  // A doubled quote stands for itself, and a single one closes the cell.
          is_open = k < line.size() && line[k] == '"';
          if (!is_open) break;
        }
        cell += line[k];
      }
    }
    const std::size_t begin = k;
    while (k < line.size() && !is_delimiter(line[k])) ++k;
    cell += trim(line.substr(begin, k - begin));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return !is_open;
}

std::string_view whole_record(LineReader& lines, std::string_view line, std::optional<char> delimiter,
                              std::string& room) {
  // A stray quote would swallow the rest of the file.
  constexpr std::int64_t kMostLinesInARecord = 100;
  if (line.find('"') == std::string_view::npos) return line;
  const std::int64_t first = lines.line_number();
  std::vector<std::string> cells;
  for (room = line; !split_cells(room, delimiter ? *delimiter : guess_delimiter(room), cells);) {
    const auto next = lines.line_number() - first < kMostLinesInARecord ? lines.next() : std::nullopt;
    if (!next) lines.fail_at(first, "a quote opens here and is not closed");
    room.append("\n").append(*next);
  }
  return room;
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
