#include <fmt/core.h>

#include <cmath>
#include <map>

#include "core/io/escaping.h"
#include "core/io/lp_tokens.h"
#include "core/io/model_formats.h"
#include "core/io/ranked_objectives.h"
#include "core/io/text.h"
#include "core/model/collect.h"

namespace cuabip {
namespace {

class LpReader {
 public:
  explicit LpReader(LineReader& lines) : lines_(lines), tokens_(lines, columns_) {}

  Model read() && {
    const LpToken first = tokens_.take();
    if (first.kind != Kind::kSection || first.section > LpSection::kMaximize) refuse(first, "Minimize or Maximize");
    model_.sense = first.section == LpSection::kMaximize ? Sense::kMaximize : Sense::kMinimize;
    if (tokens_.peek().kind == Kind::kLabel) tokens_.take();
    if (tokens_.has_ranked_objectives()) {
      read_ranked_objectives();
    } else {
      model_.constant = read_expression(kObjective);
    }
    for (LpToken header = tokens_.take(); header.kind != Kind::kSection || header.section != LpSection::kEnd;
         header = tokens_.take()) {
      if (header.kind == Kind::kEndOfFile) lines_.fail("the file ends before End; it is cut short");
      if (header.kind != Kind::kSection || header.section <= LpSection::kMaximize)
        refuse(header, "a sign or the next section");
      while (tokens_.peek().kind != Kind::kSection && tokens_.peek().kind != Kind::kEndOfFile)
        read_statement(header.section);
    }
    if (!tokens_.text_left().empty())
      lines_.notice(fmt::format("the text after End is ignored, from {} on", quoted_text(tokens_.text_left())));
    model_.constant += tokens_.commented_constant();
    lines_.skip_rest();
    return finish();
  }

 private:
  using Kind = LpToken::Kind;
  static constexpr Index kObjective = -1;
  static constexpr Index kRankedObjective = -2;  // the last so far

  [[noreturn]] void refuse(const LpToken& token, std::string_view expected) const {
    tokens_.refuse_foreign_header(token.line);
    lines_.fail_at(token.line, fmt::format("expected {}, not {}", expected,
                                           token.kind == Kind::kEndOfFile ? token.text : quoted_text(token.text)));
  }

  LpToken take(Kind kind, std::string_view expected) {
    if (tokens_.peek().kind != kind) refuse(tokens_.peek(), expected);
    return tokens_.take();
  }

  Index take_column() {
    const LpToken token = take(Kind::kName, "a variable");
    if (const auto column = columns_.find(token.text)) return *column;
    if (model_.columns() == kMaxDimension) lines_.fail("too many columns");
    columns_.add(token.text);
    model_.cost.push_back(0);
    model_.column_lower.push_back(0);
    model_.column_upper.push_back(kInfinity);
    has_lower_.push_back(false);
    return model_.columns() - 1;
  }

  // 0 if there is no sign.
  double take_signs() {
    double sign = 0;
    for (;;) {
      const bool is_minus = tokens_.take_symbol('-');
      if (!is_minus && !tokens_.take_symbol('+')) return sign;
      sign = (sign == 0 ? 1 : sign) * (is_minus ? -1 : 1);
    }
  }

  double take_bound() {
    const double sign = take_signs() < 0 ? -1 : 1;
    return with_infinity(sign * take(Kind::kNumber, "a number").value);
  }

  double take_coefficient() {
    if (tokens_.peek().kind != Kind::kNumber) return 1;
    const LpToken token = tokens_.take();
    if (token.value >= kInfiniteMagnitude)
      lines_.fail_at(token.line, "a coefficient is infinite (1e20 or more in magnitude)");
    return token.value;
  }

  bool starts_with_bound() {
    std::size_t ahead = 0;
    while (tokens_.peek(ahead).kind == Kind::kSymbol && ahead < 4) ++ahead;
    return tokens_.peek(ahead).kind == Kind::kNumber && tokens_.peek(ahead + 1).kind == Kind::kComparison;
  }

  void read_quadratic_terms(Index row, double outer_sign) {
    std::vector<Triplet> terms;
    for (bool is_first = true; !tokens_.take_symbol(']'); is_first = false) {
      const double sign = take_signs();
      if (sign == 0 && !is_first) refuse(tokens_.peek(), "a sign or ]");
      const double value = outer_sign * (sign < 0 ? -1 : 1) * take_coefficient();
      const Index column = take_column();
      const bool is_square = tokens_.take_symbol('^');
      if (is_square ? take(Kind::kNumber, "the power 2").value != 2 : !tokens_.take_symbol('*'))
        lines_.fail("a term in brackets must be x ^ 2 or x * y");
      const Index other = is_square ? column : take_column();
      terms.push_back({column, other, value});
    }
    const bool is_halved = tokens_.take_symbol('/');
    if (is_halved ? take(Kind::kNumber, "2").value != 2 : row == kObjective)
      lines_.fail(row == kObjective ? "the objective's brackets must be followed by / 2"
                                    : "brackets can be divided only by 2");
    for (const auto& [i, j, value] : terms) {
      if (row == kObjective) {
        quadratic_.insert(quadratic_.end(), {{i, j, value / 2}, {j, i, value / 2}});
      } else {
        row_terms_[row].push_back({i, j, is_halved ? value / 2 : value});
      }
    }
  }

  // Returns the sum of the constant terms.
  double read_expression(Index row) {
    double constant = 0;
    for (bool is_first = true;; is_first = false) {
      const double signs = take_signs();
      const double sign = signs < 0 ? -1 : 1;
      if (signs == 0 && !is_first) return constant;
      if (tokens_.take_symbol('[')) {
        if (row == kRankedObjective) lines_.fail("several objectives cannot be quadratic");
        read_quadratic_terms(row, sign);
        continue;
      }
      const Kind kind = tokens_.peek().kind;
      if (signs == 0 && kind != Kind::kNumber && kind != Kind::kName) return constant;
      const double value = sign * take_coefficient();
      if (kind == Kind::kNumber && !tokens_.take_symbol('*') && tokens_.peek().kind != Kind::kName) {
        constant += value;
      } else if (const Index column = take_column(); row == kObjective) {
        model_.cost[column] += value;
      } else if (row == kRankedObjective) {
        ranked_.back().terms.emplace_back(column, value);
      } else {
        entries_.push_back({column, row, value});
      }
    }
  }

  void read_rank(RankedObjective& objective) {
    const std::map<std::string, double*> fields{{"priority", &objective.priority},
                                                {"weight", &objective.weight},
                                                {"abstol", &objective.absolute_tolerance},
                                                {"reltol", &objective.relative_tolerance}};
    while (tokens_.peek().kind == Kind::kName && tokens_.peek(1).kind == Kind::kComparison) {
      const LpToken name = tokens_.take();
      const auto field = fields.find(lower_case(name.text));
      if (field == fields.end() || tokens_.take().text != "=") refuse(name, "Priority=, Weight=, AbsTol= or RelTol=");
      *field->second = take_bound();
      if (std::isinf(*field->second)) lines_.fail(fmt::format("{} is infinite", name.text));
    }
  }

  void read_ranked_objectives() {
    for (;; tokens_.take()) {
      read_rank(ranked_.emplace_back());
      ranked_.back().constant = read_expression(kRankedObjective);
      if (tokens_.peek().kind != Kind::kLabel) return;
    }
  }

  // `comparison` has the variable or expression on its left.
  void apply(char comparison, double bound, double& lower, double& upper) const {
    if (comparison != '<') lower = bound;
    if (comparison != '>') upper = bound;
    if (lower == kInfinity || upper == -kInfinity) lines_.fail("a bound is infinite on the wrong side");
  }

  static char mirrored(char comparison) { return comparison == '=' ? '=' : static_cast<char>('<' + '>' - comparison); }

  void read_constraint() {
    const Index row = model_.rows();
    if (row == kMaxDimension) lines_.fail("too many rows");
    const LpToken label = tokens_.peek().kind == Kind::kLabel ? tokens_.take() : LpToken();
    has_label_.push_back(!label.text.empty() && labels_.add(label.text));
    if (!label.text.empty() && !has_label_.back()) {
      if (repeated_labels_.empty())
        lines_.notice_at(label.line,
                         fmt::format("label {} is used again; each such row gets its number added to its name",
                                     quoted_text(label.text)));
      repeated_labels_[row] = label.text;
    }
    double lower = -kInfinity;
    double upper = kInfinity;
    char leading = 0;
    if (starts_with_bound()) {
      const double bound = take_bound();
      leading = mirrored(tokens_.take().text[0]);
      apply(leading, bound, lower, upper);
    }
    const double constant = read_expression(row);
    if (leading == 0 || tokens_.peek().kind == Kind::kComparison) {
      const char comparison = take(Kind::kComparison, "a sign, <=, >= or =").text[0];
      if (leading != 0 && (comparison == '=' || leading != mirrored(comparison)))
        lines_.fail("a range's two comparisons must point the same way");
      apply(comparison, take_bound(), lower, upper);
      const LpToken& next = tokens_.peek();
      if ((next.kind == Kind::kName || next.kind == Kind::kSymbol) && next.line == tokens_.last_line())
        refuse(next, "only a number on the right");
    }
    model_.row_lower.push_back(lower - constant);
    model_.row_upper.push_back(upper - constant);
  }

  void set_column_bound(Index column, char comparison, double bound) {
    apply(comparison, bound, model_.column_lower[column], model_.column_upper[column]);
    has_lower_[column] = has_lower_[column] || comparison != '<';
  }

  void read_bound() {
    const bool has_leading = starts_with_bound();
    const double leading_bound = has_leading ? take_bound() : 0;
    const char leading = has_leading ? mirrored(tokens_.take().text[0]) : '=';
    const Index column = take_column();
    if (has_leading) set_column_bound(column, leading, leading_bound);
    if (!has_leading && tokens_.peek().kind == Kind::kName && lower_case(tokens_.peek().text) == "free") {
      tokens_.take();
      set_column_bound(column, '>', -kInfinity);
      set_column_bound(column, '<', kInfinity);
    } else if (!has_leading || tokens_.peek().kind == Kind::kComparison) {
      const char comparison = take(Kind::kComparison, "<=, >=, = or free").text[0];
      set_column_bound(column, comparison, take_bound());
    }
  }

  void read_statement(LpSection section) {
    if (section == LpSection::kConstraints) return read_constraint();
    if (section == LpSection::kBounds) return read_bound();
    if (section == LpSection::kSemicontinuous) lines_.fail("semicontinuous variables are not supported");
    if (section == LpSection::kSos) lines_.fail("special ordered sets are not supported");
    if (section == LpSection::kLazy) lines_.fail("lazy constraints and user cuts are not supported");
    const Index column = take_column();
    ++integers_;
    if (section != LpSection::kBinary) return;
    model_.column_lower[column] = std::max(model_.column_lower[column], 0.0);
    model_.column_upper[column] = std::min(model_.column_upper[column], 1.0);
  }

  Names row_names() {
    Names names;
    Index labelled = 0;
    for (Index row = 0; row < model_.rows(); ++row) {
      std::string name = has_label_[row] ? std::string(labels_.names()[labelled++]) : fmt::format("R{}", row + 1);
      if (const auto label = repeated_labels_.find(row); label != repeated_labels_.end())
        name = fmt::format("{}_{}", label->second, row + 1);
      while (!has_label_[row] && labels_.find(name)) name += '_';
      names.push_back(name);
    }
    return names;
  }

  Model finish() {
    lines_.relax_or_refuse(integers_);
    for (Index j = 0; j < model_.columns(); ++j) {
      if (has_lower_[j] || model_.column_upper[j] >= 0) continue;
      lines_.notice(fmt::format("{} has a negative upper bound and keeps its lower bound of 0",
                                quoted_text(columns_.names()[j])));
      break;
    }
    model_.by_column = from_triplets(model_.columns(), model_.rows(), entries_);
    if (!quadratic_.empty()) model_.quadratic = from_triplets(model_.columns(), model_.columns(), quadratic_);
    set_ranked_objectives(std::move(ranked_), lines_, model_);
    model_.quadratic_rows = make_quadratic_rows(row_terms_);
    model_.row_names = unescaped_names(row_names());
    model_.column_names = unescaped_names(std::move(columns_).release());
    return std::move(model_);
  }

  LineReader& lines_;
  NameTable columns_, labels_;
  LpTokens tokens_;
  Model model_;
  std::map<Index, std::string> repeated_labels_;  // by row
  std::vector<bool> has_label_, has_lower_;
  std::vector<Triplet> entries_, quadratic_;
  QuadraticTerms row_terms_;
  std::vector<RankedObjective> ranked_;
  Offset integers_ = 0;
};

}  // namespace

Model read_lp(LineReader& lines) { return LpReader(lines).read(); }

}  // namespace cuabip
