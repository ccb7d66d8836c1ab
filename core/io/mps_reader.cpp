#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "core/io/model_formats.h"
#include "core/io/mps_builder.h"
#include "core/io/mps_fields.h"
#include "core/io/mps_lookahead.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

constexpr std::array<std::pair<std::string_view, MpsSection>, 14> kSections{{
    {"name", MpsSection::kNone},
    {"objsense", MpsSection::kSense},
    {"objsens", MpsSection::kSense},
    {"objname", MpsSection::kObjectiveName},
    {"rows", MpsSection::kRows},
    {"columns", MpsSection::kColumns},
    {"rhs", MpsSection::kRhs},
    {"ranges", MpsSection::kRanges},
    {"bounds", MpsSection::kBounds},
    {"quadobj", MpsSection::kQuadraticTriangle},
    {"qsection", MpsSection::kQuadraticTriangle},
    {"qmatrix", MpsSection::kQuadraticMatrix},
    {"qcmatrix", MpsSection::kQuadraticMatrix},
    {"endata", MpsSection::kEnd},
}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 15> kUnsupportedSections{{
    {"sos", "special ordered sets"},
    {"sets", "special ordered sets"},
    {"indicators", "indicator constraints"},
    {"csection", "cones in a CSECTION"},
    {"gencons", "general constraints"},
    {"pwlobj", "piecewise-linear functions"},
    {"pwlnam", "piecewise-linear functions"},
    {"pwlcon", "piecewise-linear functions"},
    {"pwl", "piecewise-linear functions"},
    {"scenarios", "scenarios"},
    {"branch", "branching orders"},
    {"delayedrows", "lazy constraints"},
    {"modelcuts", "user cuts"},
    {"lazycons", "lazy constraints"},
    {"usercuts", "user cuts"},
}};

bool is_marker(const MpsFields& fields) {
  const std::string_view name = fields.pairs[0].name;
  return name.starts_with('\'') && lower_case(name) == "'marker'";
}

// Within a table, and for a line that is not empty.
bool may_be_header(std::string_view line) {
  const bool indented = is_blank(line.front());
  const std::string_view word = take_word(line);
  const std::string_view second = take_word(line);
  if (second.empty() || second == "*" || second == "$") return true;
  if (indented) return false;
  const auto is_word = [keyword = lower_case(word)](const auto& section) { return section.first == keyword; };
  return word[0] == '*' || word[0] == '$' || std::ranges::any_of(kSections, is_word) ||
         std::ranges::any_of(kUnsupportedSections, is_word);
}

class MpsReader {
 public:
  explicit MpsReader(LineReader& lines) : lines_(lines), builder_(lines) {}

  Model read() && {
    while (section_ != MpsSection::kEnd) {
      if (lines_.threads() > 0 && lines_.line_number() >= next_look_ahead_ && is_in_plain_table()) read_table_ahead();
      if (section_ == MpsSection::kEnd) break;
      const auto line = lines_.next();
      if (!line) lines_.fail("the file ends before ENDATA; it is cut short or is not MPS");
      read_line(*line);
    }
    lines_.skip_rest();
    return std::move(builder_).finish();
  }

 private:
  void read_line(std::string_view line) {
    const std::string_view content = trim(line);
    if (section_ < MpsSection::kRows && content.starts_with('*')) read_heading(content);
    if (content.empty() || line.front() == '*' || line.front() == '$') return;
    if (!read_header(line)) read_data(line);
  }

  void read_heading(std::string_view comment) {
    constexpr std::array<std::string_view, 6> kGlpksHeading{
        "* Problem:", "* Class:", "* Rows:", "* Columns:", "* Non-zeros:", "* Format:"};
    if (lower_case(comment).starts_with("*sense:")) builder_.suggest_sense(trim(comment.substr(7)));
    if (lines_of_glpks_heading_ == kGlpksHeading.size()) return;
    if (comment.starts_with(kGlpksHeading[lines_of_glpks_heading_])) ++lines_of_glpks_heading_;
    if (lines_of_glpks_heading_ == kGlpksHeading.size()) builder_.follow_glpk();
  }

  bool is_in_plain_table() const {
    return section_ >= MpsSection::kRows && section_ <= MpsSection::kBounds && !has_spaced_names_;
  }

  // What was parsed past the end of a table is lost. So blocks start small, and a few lines are read alone afterwards.
  void read_table_ahead() {
    constexpr std::size_t kFirstBlockBytes = 1U << 12U;
    constexpr std::size_t kBlockBytesPerThread = 1U << 19U;
    constexpr std::int64_t kLinesAlone = 100;
    const std::size_t most_bytes = kBlockBytesPerThread * std::min(lines_.threads(), 32);
    for (std::size_t bytes = kFirstBlockBytes; read_block(lines_.text_ahead(bytes));)
      bytes = std::min(2 * bytes, most_bytes);
    next_look_ahead_ = lines_.line_number() + kLinesAlone;
  }

  // True if the table goes on after the block, and the lookahead has got to its end.
  bool read_block(std::string_view text) {
    constexpr std::size_t kRecordsAhead = 8;
    const MpsSection section = section_;
    const std::size_t block_bytes = text.size();
    const bool is_whole = lookahead_.parse(text, section, lines_.threads(), [&](std::span<const MpsRecord> records) {
      for (std::size_t k = 0; k < records.size(); ++k) {
        prefetch_for(records[std::min(k + kRecordsAhead, records.size() - 1)]);
        const std::string_view line = text.substr(0, records[k].bytes - 1);
        text.remove_prefix(records[k].bytes);
        lines_.skip_lines(1, records[k].bytes);
        records[k].is_plain ? read_record(records[k]) : read_line(line.substr(0, line.find('\r')));
        if (section_ != section || has_spaced_names_) return false;
      }
      return true;
    });
    return is_whole && text.size() < block_bytes;
  }

  void prefetch_for(const MpsRecord& record) const {
    if (section_ == MpsSection::kRows) builder_.prefetch_row(record.owner);
    if (section_ != MpsSection::kColumns) return;
    builder_.prefetch_column(record.owner);
    for (const Index row : record.lines) builder_.prefetch_entry(row);
  }

  // The end of read_data(), for a line that is known to make sense.
  void read_record(const MpsRecord& record) {
    const std::string_view type = trim({record.type.data(), record.type.size()});
    if (section_ == MpsSection::kRows) return builder_.add_row(type, record.owner);
    if (section_ == MpsSection::kColumns) {
      builder_.select_column(record.owner);
    } else if (!in_first_set(record.owner.name)) {
      return;
    }
    if (section_ == MpsSection::kBounds) return builder_.add_bound(type, record.lines[0], record.values[0]);
    for (int pair = 0; pair < record.pairs; ++pair) add_to_row(record.lines[pair], record.values[pair]);
  }

  void add_to_row(Index row, double value) {
    if (section_ == MpsSection::kColumns) return builder_.add_entry(row, value);
    section_ == MpsSection::kRhs ? builder_.add_rhs(row, value) : builder_.add_range(row, value);
  }

  void add_pairs(const MpsFields& fields) {
    for (const auto& [row, number] : fields.pairs) {
      if (row.empty()) continue;
      const double value = lines_.number(number);
      add_to_row(builder_.find_row(row), value);
    }
  }

  // Free files may start data in the first column and indent a header, so the words decide, not the margin.
  bool read_header(std::string_view line) {
    const bool indented = is_blank(line.front());
    const std::string_view word = take_word(line);
    std::string_view argument = trim(line);
    if (argument.starts_with("* ") || argument.starts_with("$ ")) argument = {};
    const bool in_table = section_ >= MpsSection::kRows;
    if (indented && in_table && !argument.empty()) return false;
    const std::string keyword = lower_case(word);
    const auto* known =
        std::find_if(kSections.begin(), kSections.end(), [&](const auto& section) { return section.first == keyword; });
    if (known == kSections.end()) {
      if (argument.empty() || !builder_.has_row(word)) refuse_unsupported(keyword, argument);
      const bool awaits_word = section_ == MpsSection::kSense || section_ == MpsSection::kObjectiveName;
      if (awaits_word || (in_table && (indented || !argument.empty())) || word[0] == '*') return false;
      lines_.fail(fmt::format("unknown section {}", quoted_text(word)));
    }
    if (in_table && split_free(argument, MpsSection::kRhs) && known->second != MpsSection::kNone) return false;
    const bool is_of_row =
        keyword == "qcmatrix" || (keyword == "qsection" && !argument.empty() && !builder_.is_objective(argument));
    is_of_row ? builder_.select_quadratic_row(argument) : builder_.select_objective();
    if (known->second == MpsSection::kRows && section_ > MpsSection::kRows)
      lines_.fail("ROWS must come before the other tables");
    section_ = known->second;
    if (keyword == "name") {
      builder_.set_name(argument);
    } else if (!argument.empty() && section_ < MpsSection::kRows) {
      read_data(argument);
    }
    return true;
  }

  // A record of a column or a set with such a name has a row and a number.
  void refuse_unsupported(std::string_view keyword, std::string_view argument) const {
    const auto* found = std::ranges::find_if(kUnsupportedSections, [&](const auto& s) { return s.first == keyword; });
    if (found == kUnsupportedSections.end()) return;
    const std::string_view second = take_word(argument);
    const bool is_name = section_ == MpsSection::kObjectiveName && second.empty();
    const bool is_record = !trim(argument).empty() && (builder_.has_row(second) || builder_.has_column(second));
    if (!is_name && !is_record && !second.starts_with('\''))
      lines_.fail(fmt::format("{} are not supported", found->second));
  }

  // CPLEX and Gurobi give each of several objectives a priority, a weight and two tolerances.
  bool read_ranked_objective(std::string_view line) {
    if (section_ != MpsSection::kRows || lower_case(take_word(line)) != "n") return false;
    const std::string_view name = take_word(line);
    std::array<std::string_view, 4> numbers;
    for (std::string_view& number : numbers) {
      number = take_word(line);
      if (!parse_number(number)) return false;
    }
    if (!trim(line).starts_with('$') && !trim(line).starts_with('*')) lines_.expect_end_of_line(line);
    builder_.add_ranked_objective(name, {lines_.coefficient(numbers[0]), lines_.coefficient(numbers[1]),
                                         lines_.coefficient(numbers[2]), lines_.coefficient(numbers[3])});
    return true;
  }

  void read_data(std::string_view line) {
    if (section_ < MpsSection::kRows) return read_header_argument(trim(line));
    if (read_ranked_objective(line)) return;
    const auto fields = split(line);
    if (!fields) {
      if (trim(line).starts_with('*')) return;
      lines_.fail(fmt::format("{} has too few or too many fields for its section", quoted_text(trim(line))));
    }
    if (section_ == MpsSection::kRows) return builder_.add_row(fields->type, fields->owner);
    if (section_ == MpsSection::kColumns) return read_entries(*fields);
    if (section_ > MpsSection::kBounds) return read_quadratic(*fields);
    if (!in_first_set(fields->owner)) return;
    if (section_ == MpsSection::kBounds) return read_bound(*fields);
    add_pairs(*fields);
  }

  void read_header_argument(std::string_view argument) {
    if (argument.starts_with('*')) return;
    section_ == MpsSection::kSense ? builder_.set_sense(argument) : builder_.set_objective_name(argument);
    section_ = MpsSection::kNone;
  }

  void read_entries(const MpsFields& fields) {
    const auto& [first, second] = fields.pairs;
    if (is_marker(fields)) return builder_.add_marker(first.number.empty() ? second.name : first.number);
    if (first.name.empty()) return;
    builder_.select_column(fields.owner);
    add_pairs(fields);
  }

  void read_quadratic(const MpsFields& fields) {
    for (const auto& [column, number] : fields.pairs) {
      if (column.empty()) continue;
      builder_.add_quadratic(fields.owner, column, lines_.coefficient(number),
                             section_ == MpsSection::kQuadraticTriangle);
    }
  }

  void read_bound(const MpsFields& fields) {
    const auto& [column, number] = fields.pairs[0];
    // "BV x 1" has three words, like "BV set x".
    if (!builder_.has_column(column) && number.empty() && parse_number(column) && builder_.has_column(fields.owner)) {
      return builder_.add_bound(fields.type, builder_.find_column(fields.owner), 0);
    }
    const bool has_value = bound_takes_number(lower_case(fields.type));
    const double value = has_value ? lines_.number(number) : 0.0;
    if (!builder_.has_column(column) && may_declare_column(fields)) builder_.add_late_column(column);
    builder_.add_bound(fields.type, builder_.find_column(column), value);
  }

  // In a line that lacks a word or has one too many, another word would be taken for the column's name.
  bool may_declare_column(const MpsFields& bound) const {
    const auto& [column, number] = bound.pairs[0];
    return !column.empty() && (number.empty() || parse_number(number)) && !builder_.has_column(bound.owner) &&
           (!bound.owner.empty() || !first_sets_.contains(MpsSection::kBounds));
  }

  // A second named set is an alternative to the first, not an addition to it.
  bool in_first_set(std::string_view set) {
    if (set.empty() || (section_ == MpsSection::kBounds && builder_.has_column(set))) return true;
    const std::string& first = first_sets_.try_emplace(section_, set).first->second;
    if (first != set && ignored_sets_.add(set)) {
      lines_.notice(
          fmt::format("set {} is ignored; only the first, {}, is used", quoted_text(set), quoted_text(first)));
    }
    return first == set;
  }

  // The two layouts differ only where a name has a space or a field is blank. A line is read by its card columns
  // when its words make no sense, and first of all once the file has shown a name with a space.
  std::optional<MpsFields> split(std::string_view line) {
    const auto words = split_free(line, section_);
    if (words && !has_spaced_names_ && section_ == MpsSection::kColumns && cannot_be_spaced(line, *words)) return words;
    if (words && !has_spaced_names_ && makes_sense(*words)) return words;
    auto cards = split_fixed(line, false);
    if (cards && section_ != MpsSection::kRows && cards->type.empty() && line.size() > 14 && line[14] == '$')
      return cards;
    if (!cards || !makes_sense(*cards)) cards = split_fixed(line, true);
    if (!cards || !makes_sense(*cards)) return words;
    has_spaced_names_ = has_spaced_names_ || cards->owner.find(' ') != std::string_view::npos;
    return cards;
  }

  // Spares the commonest lines their look-ups: three words, or a second word past the card of the first.
  static bool cannot_be_spaced(std::string_view line, const MpsFields& words) {
    if (words.pairs[0].name[0] == '$' || words.pairs[1].name.starts_with('$')) return false;
    return words.pairs[1].name.empty() || words.pairs[0].name.data() - line.data() >= 12;
  }

  bool makes_sense(const MpsFields& fields) const {
    const auto& [first, second] = fields.pairs;
    if (section_ == MpsSection::kRows) return !fields.type.empty() && !fields.owner.empty() && first.name.empty();
    if (section_ == MpsSection::kBounds) {
      return !fields.type.empty() && builder_.has_column(first.name) && second.name.empty() &&
             (first.number.empty() || parse_number(first.number));
    }
    const auto is_entry = [&](const MpsFields::Pair& pair) {
      return (section_ > MpsSection::kBounds ? builder_.has_column(pair.name) : builder_.has_row(pair.name)) &&
             parse_number(pair.number);
    };
    const bool second_is_absent = second.name.empty() && second.number.empty();
    return fields.type.empty() && (is_marker(fields) || (is_entry(first) && (second_is_absent || is_entry(second))));
  }

  LineReader& lines_;
  MpsBuilder builder_;
  alignas(64) MpsLookahead lookahead_{builder_, may_be_header};
  std::int64_t next_look_ahead_ = 0;  // a line's number
  MpsSection section_ = MpsSection::kNone;
  std::map<MpsSection, std::string> first_sets_;
  NameTable ignored_sets_;
  std::size_t lines_of_glpks_heading_ = 0;
  bool has_spaced_names_ = false;
};

}  // namespace

Model read_mps(LineReader& lines) { return MpsReader(lines).read(); }

}  // namespace cuabip
