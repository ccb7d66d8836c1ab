#pragma once

#include <deque>
#include <string>

#include "core/io/line_reader.h"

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
  explicit LpTokens(LineReader& lines) : lines_(lines) {}

  const LpToken& peek(std::size_t ahead = 0);
  LpToken take();
  bool take_symbol(char symbol);
  // Of the token last given out by take().
  std::int64_t last_line() const { return last_line_; }

 private:
  void scan_line();
  void scan_token(std::string_view& rest);
  void push(LpToken::Kind kind, std::string_view text, double value = 0);

  LineReader& lines_;
  std::deque<LpToken> queue_;
  std::string_view rest_;
  std::int64_t last_line_ = 0;
};

// Whether the name reads back as itself.
bool is_plain_lp_name(std::string_view name);

}  // namespace cuabip
