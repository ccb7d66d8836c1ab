#include "core/io/delimited.h"

#include <csv.h>

#include "core/io/text.h"

namespace cuabip {
namespace {

class CellSplitter {
 public:
  CellSplitter() { csv_init(&parser_, CSV_REPALL_NL); }
  ~CellSplitter() { csv_free(&parser_); }
  CellSplitter(const CellSplitter&) = delete;
  CellSplitter& operator=(const CellSplitter&) = delete;

  bool split(std::string_view line, char delimiter, std::vector<std::string>& cells) {
    // Between blanks, libcsv takes each word for a record of its own, and so skips a run of them.
    constexpr unsigned char kNeverInUtf8 = 0xFF;
    const bool has_words = delimiter == ' ';
    csv_set_delim(&parser_, has_words ? kNeverInUtf8 : delimiter);
    csv_set_term_func(&parser_, has_words ? ends_word : nullptr);
    csv_set_space_func(&parser_, has_words ? is_never_trimmed : nullptr);
    csv_set_blk_size(&parser_, line.size() + 2);
    cells_ = &cells;
    is_closed_ = false;
    for (const std::string_view piece : {line, std::string_view("\n")}) {
      if (csv_parse(&parser_, piece.data(), piece.size(), take_cell, end_record, this) < piece.size())
        throw std::bad_alloc();
    }
    if (!is_closed_) csv_fini(&parser_, take_cell, nullptr, this);
    return is_closed_;
  }

 private:
  static int ends_word(unsigned char letter) { return letter == ' ' || letter == '\t' || letter == '\n' ? 1 : 0; }
  static int is_never_trimmed(unsigned char /*letter*/) { return 0; }
  static void take_cell(void* text, std::size_t size, void* self) {
    static_cast<CellSplitter*>(self)->cells_->emplace_back(static_cast<const char*>(text), size);
  }
  static void end_record(int letter, void* self) { static_cast<CellSplitter*>(self)->is_closed_ = letter == '\n'; }

  csv_parser parser_{};
  std::vector<std::string>* cells_ = nullptr;
  bool is_closed_ = false;
};

}  // namespace

bool split_cells(std::string_view line, char delimiter, std::vector<std::string>& cells) {
  thread_local CellSplitter splitter;
  cells.clear();
  const bool is_closed = splitter.split(line, delimiter, cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return is_closed;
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
