#pragma once

#include <deque>
#include <string>

#include "core/io/line_reader.h"
#include "core/io/lp_name_scanner.h"
#include "core/model/names.h"

namespace cuabip {

enum class LpSection {
  kMinimize,
  kMaximize,
  kConstraints,
  kBounds,
  kGeneral,
  kBinary,
  kSemicontinuous,
  kSos,
  kLazy,
  kEnd
};

struct LpToken {
  enum class Kind { kNumber, kName, kLabel, kSymbol, kComparison, kSection, kEndOfFile };
  Kind kind = Kind::kEndOfFile;
  std::string text;  // a comparison is "<", ">" or "="
  double value = 0;
  LpSection section = LpSection::kEnd;
  std::int64_t line = 0;
};

// Splits the CPLEX LP format into tokens. A keyword counts only at the start of a line.
class LpTokens {
 public:
  // `columns` holds those read so far, which tells some names from keywords.
  LpTokens(LineReader& lines, const NameTable& columns) : lines_(lines), columns_(columns) {}

  const LpToken& peek(std::size_t ahead = 0);
  LpToken take();
  bool take_symbol(char symbol);
  // Of the token last given out by take().
  std::int64_t last_line() const { return last_line_; }
  // The start of what follows End, if it is more than comments.
  std::string_view text_left() const;
  double commented_constant() const { return commented_constant_; }
  // Whether the first section's header has announced them.
  bool has_ranked_objectives() const { return has_ranked_objectives_; }
  // Throws InputError if a syntax error on this line comes from a feature of another dialect, and names the feature.
  void refuse_foreign_header(std::int64_t line) const;

 private:
  std::optional<std::string_view> next_line();
  void scan_line();
  void scan_end(const std::string& word);
  void note_constant(std::string_view line);
  void note_foreign_header(std::string_view line);
  bool is_listed_column(std::string_view word) const;
  bool is_used_as_name(LpSection section, std::string_view word, std::string_view next) const;
  void scan_token(std::string_view& rest);
  void push(LpToken::Kind kind, std::string_view text, double value = 0);

  LineReader& lines_;
  const NameTable& columns_;
  LpNameScanner names_;
  std::pair<std::string_view, std::int64_t> foreign_header_;  // the last one's feature and line
  std::optional<LpSection> section_;
  bool awaits_operand_ = false;
  bool has_ranked_objectives_ = false;
  std::string held_line_;
  bool has_held_line_ = false;
  double commented_constant_ = 0;
  std::deque<LpToken> queue_;
  std::string_view rest_;
  std::int64_t last_line_ = 0;
};

// Whether the name reads back as itself.
bool is_plain_lp_name(std::string_view name);

}  // namespace cuabip
