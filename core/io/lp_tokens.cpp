#include "core/io/lp_tokens.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/io/encoding.h"
#include "core/io/escaping.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

constexpr std::array<std::pair<std::string_view, LpSection>, 10> kLpKeywords{{
    {"|min|minimize|minimise|minimum|", LpSection::kMinimize},
    {"|max|maximize|maximise|maximum|", LpSection::kMaximize},
    {"|st|s.t.|st.|subject to|such that|", LpSection::kConstraints},
    {"|bound|bounds|", LpSection::kBounds},
    {"|gen|general|generals|integer|integers|", LpSection::kGeneral},
    {"|bin|binary|binaries|", LpSection::kBinary},
    {"|semi|semis|semi-continuous|", LpSection::kSemicontinuous},
    {"|sos|", LpSection::kSos},
    {"|lazy constraints|user cuts|", LpSection::kLazy},
    {"|end|", LpSection::kEnd},
}};

std::optional<LpSection> section_named(std::string_view words) {
  if (words.size() > 16 || words.find('|') != std::string_view::npos) return std::nullopt;
  const std::string key = "|" + lower_case(words) + "|";
  for (const auto& [spellings, section] : kLpKeywords) {
    if (spellings.find(key) != std::string_view::npos) return section;
  }
  return std::nullopt;
}

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
bool starts_number(std::string_view text) {
  return is_digit(text[0]) || (text[0] == '.' && text.size() > 1 && is_digit(text[1]));
}
bool is_infinity_word(std::string_view word) {
  return word.size() <= 8 && (lower_case(word) == "inf" || lower_case(word) == "infinity");
}

std::size_t number_length(std::string_view text) {
  std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
  if (end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E')) {
    const std::size_t digits = end + (text[end + 1] == '+' || text[end + 1] == '-' ? 2 : 1);
    if (digits < text.size() && is_digit(text[digits]))
      end = std::min(text.find_first_not_of("0123456789", digits), text.size());
  }
  return end;
}

// What other dialects start a line with, in lower case.
constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kForeignHeaders{{
    {"|general constraints|general constraint|gencons|g.c.|", "general constraints"},
    {"|pwlobj|pwl|", "piecewise-linear functions"},
    {"|scenario|", "scenarios"},
    {"|min:|max:|minimize:|maximize:|minimise:|maximise:|", "files in the dialect of lp_solve"},
}};

}  // namespace

bool is_plain_lp_name(std::string_view name) {
  const std::string lower = lower_case(name);
  const bool is_reserved = section_named(name) || is_infinity_word(name) || lower == "free" || lower == "nan" ||
                           lower == "subject" || lower == "such" || lower == "lazy" || lower == "user";
  return !name.empty() && !is_digit(name[0]) && name[0] != '.' && !is_reserved && !name.starts_with(kEscapeMark) &&
         name.find_first_of("[]/+-*^<>=:") == std::string_view::npos && LpNameScanner().length(name) == name.size() &&
         printable(name) == name;
}

void LpTokens::push(LpToken::Kind kind, std::string_view text, double value) {
  awaits_operand_ = kind == LpToken::Kind::kComparison || (kind == LpToken::Kind::kSymbol && text != "]");
  queue_.push_back({kind, std::string(text), value, LpSection::kEnd, lines_.line_number()});
}

void LpTokens::scan_line() {
  const auto line = next_line();
  if (!line) return push(LpToken::Kind::kEndOfFile, "the end of the file");
  rest_ = *line;
  names_ = {};
  note_constant(*line);
  note_foreign_header(*line);
  std::string_view after = rest_;
  std::string words;
  for (int count = 0; count < 2; ++count) {
    const std::string_view word = take_word(after);
    words.append(count, ' ').append(word);
    const auto section = section_named(words);
    if (!section) continue;
    const std::string_view next = trim(after.substr(0, after.find('\\')));
    if (is_used_as_name(*section, words, next)) continue;
    if (*section == LpSection::kEnd && next.empty()) return scan_end(words);
    push(LpToken::Kind::kSection, words);
    queue_.back().section = *section;
    section_ = section;
    rest_ = after;
    if (*section > LpSection::kMaximize) return;
    if (const std::string kind = lower_case(take_word(after));
        kind == "multi-objectives" || kind == "multi-objective") {
      has_ranked_objectives_ = true;
      rest_ = after;
    }
    return;
  }
}

std::optional<std::string_view> LpTokens::next_line() {
  if (!std::exchange(has_held_line_, false)) return lines_.next();
  return held_line_;
}

// GLPK cannot write a constant in the objective, and leaves it in a comment.
void LpTokens::note_constant(std::string_view line) {
  constexpr std::string_view kOpening = "\\* constant term =";
  if (!line.starts_with(kOpening)) return;
  line.remove_prefix(kOpening.size());
  commented_constant_ = parse_number(take_word(line)).value_or(0);
  lines_.notice(fmt::format("this comment is taken to add {} to the objective", commented_constant_));
}

void LpTokens::note_foreign_header(std::string_view line) {
  constexpr std::size_t kLongestWord = 16;
  const std::string_view first = take_word(line);
  if (first.empty() || first.size() > kLongestWord || std::string_view("mMgGpPsS").find(first[0]) == std::string::npos)
    return;
  // Most lines start with a name or a label that is told from a keyword at a glance.
  if (first.find_first_of("0123456789_([") != std::string_view::npos) return;
  const std::string word = lower_case(first);
  const std::string next = lower_case(take_word(line).substr(0, kLongestWord));
  const bool is_sense = section_named(word).value_or(LpSection::kEnd) <= LpSection::kMaximize;
  for (const std::string& key : {is_sense ? next : word, fmt::format("{} {}", word, next)}) {
    for (const auto& [spellings, feature] : kForeignHeaders) {
      if (!key.empty() && spellings.find("|" + key + "|") != std::string_view::npos && !columns_.find(first))
        foreign_header_ = {feature, lines_.line_number()};
    }
  }
}

// Such a word may also be a name, so it is blamed only for a syntax error that follows at once.
void LpTokens::refuse_foreign_header(std::int64_t line) const {
  constexpr std::int64_t kLinesAfter = 2;
  const auto& [feature, header_line] = foreign_header_;
  if (!feature.empty() && line >= header_line && line <= header_line + kLinesAfter)
    lines_.fail_at(header_line, fmt::format("{} are not supported", feature));
}

bool LpTokens::is_listed_column(std::string_view word) const {
  return (section_ == LpSection::kGeneral || section_ == LpSection::kBinary) && columns_.find(word);
}

// A keyword that stands or is followed like a label or a variable is one.
bool LpTokens::is_used_as_name(LpSection section, std::string_view word, std::string_view next) const {
  const auto is_followed_by = [&](std::string_view signs) {
    return !next.empty() && signs.find(next[0]) != std::string_view::npos;
  };
  if (is_followed_by(":<>=")) return true;
  if (!section_) return false;
  if (awaits_operand_ || section <= LpSection::kMaximize || lower_case(next) == "free") return true;
  if (section == LpSection::kConstraints)
    return section_ > LpSection::kMaximize && word.find(' ') == std::string_view::npos &&
           (columns_.find(word) || !next.empty());
  if (is_followed_by("+-*^") && (section != LpSection::kBounds || columns_.find(word))) return true;
  return is_listed_column(word) && (section != LpSection::kEnd || !next.empty());
}

// In a list of columns, one that is named end looks like the end of the file unless more follows.
void LpTokens::scan_end(const std::string& word) {
  const std::int64_t number = lines_.line_number();
  rest_ = {};
  auto line = lines_.next();
  while (line && (trim(*line).empty() || trim(*line).starts_with('\\'))) line = lines_.next();
  has_held_line_ = line.has_value();
  held_line_ = line.value_or("");
  const bool is_name = line && is_listed_column(word);
  queue_.push_back({is_name ? LpToken::Kind::kName : LpToken::Kind::kSection, word, 0, LpSection::kEnd, number});
}

std::string_view LpTokens::text_left() const { return trim(has_held_line_ ? held_line_ : rest_); }

void LpTokens::scan_token(std::string_view& rest) {
  using Kind = LpToken::Kind;
  std::size_t length = 1;
  if (rest[0] == '\\') {
    length = rest.size();
  } else if (rest.starts_with("->") || rest.starts_with("<->")) {
    lines_.fail("indicator constraints are not supported");
  } else if (rest[0] == '<' || rest[0] == '>' || rest[0] == '=') {
    length = std::min({rest.find_first_not_of("<>="), rest.size(), std::size_t{2}});
    const std::string_view sign = rest.substr(0, length);
    if (sign == "<>" || sign == "><") lines_.fail("'not equal' is not a linear constraint");
    const std::size_t strict = sign.find_first_of("<>");
    push(Kind::kComparison, strict == std::string_view::npos ? "=" : sign.substr(strict, 1));
  } else if (std::string_view("+-*^[]/:").find(rest[0]) != std::string_view::npos) {
    push(Kind::kSymbol, rest.substr(0, 1));
  } else {
    length = names_.length(rest);
    const std::string_view after = trim(rest.substr(length));
    if (after.starts_with(':')) {
      push(Kind::kLabel, rest.substr(0, length));
      length = after.data() + 1 - rest.data();
    } else if (starts_number(rest)) {
      if (rest.substr(number_length(rest)).starts_with(',')) lines_.number(rest.substr(0, length));
      length = number_length(rest);
      push(Kind::kNumber, rest.substr(0, length), lines_.number(rest.substr(0, length)));
    } else if (const std::string_view word = rest.substr(0, length);
               is_infinity_word(word) || (length == 3 && lower_case(word) == "nan")) {
      push(Kind::kNumber, word, lines_.number(word));
    } else {
      push(Kind::kName, word);
    }
  }
  rest.remove_prefix(length);
}

const LpToken& LpTokens::peek(std::size_t ahead) {
  while (queue_.size() <= ahead) {
    lines_.count_item();
    rest_ = trim(rest_);
    rest_.empty() ? scan_line() : scan_token(rest_);
  }
  return queue_[ahead];
}

LpToken LpTokens::take() {
  peek();
  LpToken token = std::move(queue_.front());
  queue_.pop_front();
  last_line_ = token.line;
  return token;
}

bool LpTokens::take_symbol(char symbol) {
  const bool is_there = peek().kind == LpToken::Kind::kSymbol && peek().text[0] == symbol;
  if (is_there) queue_.pop_front();
  return is_there;
}

}  // namespace cuabip
