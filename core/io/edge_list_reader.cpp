#include <fmt/core.h>

#include <algorithm>

#include "core/io/delimited.h"
#include "core/io/edge_columns.h"
#include "core/io/graph_formats.h"
#include "core/io/node_names.h"
#include "core/io/plain_arcs.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

bool is_edge_comment(std::string_view line) {
  line = trim(line);
  return line.find_first_not_of(",;\t \"") == std::string_view::npos || line[0] == '#' || line[0] == '%';
}

class EdgeListReader {
 public:
  explicit EdgeListReader(LineReader& lines) : lines_(lines) {}

  Graph read(std::optional<std::string_view> line) && {
    constexpr std::size_t kSampleLines = 20;
    std::vector<NumberedLine> sample;
    std::string last_comment;
    for (; line && sample.size() < kSampleLines; line = lines_.next()) {
      const std::int64_t number = lines_.line_number();
      if (!is_edge_comment(*line)) sample.emplace_back(number, whole_record(lines_, *line, std::nullopt, record_));
      if (sample.empty() && !trim(*line).empty()) last_comment = trim(*line).substr(1);
    }
    if (sample.empty()) lines_.fail("the file lists no edges");
    for (const auto& [number, text] : read_headings(sample, last_comment)) add_edge(number, text);
    PlainArcs plain(lines_, {delimiter_, columns_.weight.has_value(), 0, kMaxDimension});
    const bool may_be_plain = columns_.from == 0 && columns_.to == 1 && !columns_.ignores_some();
    for (; line; line = lines_.next()) {
      const std::int64_t number = lines_.line_number();
      if (!is_edge_comment(*line)) add_edge(number, whole_record(lines_, *line, delimiter_, record_));
      if (may_be_plain) plain.read_into(arcs_);
    }
    return nodes_.graph_of(std::move(arcs_));
  }

 private:
  using NumberedLine = std::pair<std::int64_t, std::string>;

  // The last of the first lines shows what data looks like; earlier ones that differ are a title or a header. NumPy
  // writes its header as a comment. Returns the lines of data.
  std::span<const NumberedLine> read_headings(std::span<const NumberedLine> sample, const std::string& last_comment) {
    constexpr int kMostHeadings = 5;
    delimiter_ = guess_delimiter(sample.back().second);
    split_cells(sample.back().second, delimiter_, typical_);
    Cells header = is_header(last_comment) && cells_.size() == typical_.size() ? cells_ : Cells();
    for (int k = 0; k < kMostHeadings && sample.size() > 1 && is_heading(sample[0].second, sample.subspan(1)); ++k) {
      lines_.notice_at(sample[0].first, fmt::format("{} is taken for a heading", quoted_text(sample[0].second)));
      if (is_header(sample[0].second)) header = cells_;
      has_header_ = !header.empty();
      sample = sample.subspan(1);
    }
    if (sample.size() == 1 && header.empty() && is_header(sample[0].second))
      lines_.fail_at(sample[0].first, "the file has a header and lists no edges");
    std::vector<Cells> data(sample.size());
    for (std::size_t k = 0; k < sample.size(); ++k) split_cells(sample[k].second, delimiter_, data[k]);
    columns_ = find_edge_columns(header, data);
    if (columns_.ignores_some()) {
      lines_.notice_at(sample[0].first,
                       fmt::format("links go from column {} to column {}, {}; the other columns are ignored",
                                   columns_.from + 1, columns_.to + 1,
                                   columns_.weight ? fmt::format("with the weights in column {}", *columns_.weight + 1)
                                                   : "without weights"));
    }
    return sample;
  }

  bool is_header(std::string_view line) {
    split_cells(line, delimiter_, cells_);
    return is_edge_header(cells_);
  }

  bool lacks_weight() const {
    return cells_.size() == 3 && typical_.size() == 3 && cells_[2].find_first_of("0123456789") == std::string::npos &&
           parse_number(typical_[2]);
  }

  // Whether the line in `cells_` is a link, however bad its weight. It must then be refused, not skipped.
  bool is_link(std::string_view line, std::span<const NumberedLine> later) const {
    if (cells_.size() < 2 || cells_.size() > typical_.size()) return false;
    const bool has_blank_weight = cells_.size() == 2 && delimiter_ != ' ' && std::ranges::count(line, delimiter_) == 2;
    if (!node_number(typical_[0]) && (has_blank_weight || (cells_.size() > 2 && is_missing_value(cells_[2]))))
      return true;
    Cells other;
    return std::ranges::any_of(later, [&](const NumberedLine& numbered) {
      split_cells(numbered.second, delimiter_, other);
      other.resize(2);
      return !cells_[0].empty() && std::ranges::find_first_of(other, std::span(cells_).first(2)) != other.end();
    });
  }

  bool is_heading(std::string_view line, std::span<const NumberedLine> later) {
    const bool precedes_header = is_header(later[0].second);
    if (is_header(line)) return !has_header_;
    if (!precedes_header && is_link(line, later)) return false;
    if (has_header_ && cells_.size() >= 2 && !lacks_weight()) return false;
    if (cells_.empty() || node_number(cells_[0])) return false;
    // A last column of text may be empty on some lines.
    const bool ends_in_text = typical_.size() > 2 && cells_.size() >= 2 &&
                              !parse_number((cells_.size() > typical_.size() ? cells_ : typical_).back());
    if ((cells_.size() != typical_.size() && !ends_in_text) || typical_.size() < 2 || cells_.size() < 2) return true;
    return precedes_header || lacks_weight() ||
           (!node_number(cells_[1]) && node_number(typical_[0]) && node_number(typical_[1]));
  }

  void add_edge(std::int64_t line, std::string_view text) {
    split_cells(text, delimiter_, cells_);
    const bool has_too_many = cells_.size() > std::max<std::size_t>(columns_.count, 3);
    if (cells_.size() <= std::max(columns_.from, columns_.to) || has_too_many) {
      lines_.fail_at(
          line, fmt::format("{} is not two nodes and perhaps a weight{}", quoted_text(trim(text)),
                            delimiter_ == ',' && has_too_many ? "; a weight needs a decimal point, not a comma" : ""));
    }
    if (columns_.weight ? cells_.size() <= *columns_.weight
                        : cells_.size() > columns_.count && parse_number(cells_.back()))
      lines_.fail_at(line, "some edges have a weight and some do not");
    const Index from = nodes_.code_of(line, cells_[columns_.from]);
    arcs_.push_back({from, nodes_.code_of(line, cells_[columns_.to]),
                     columns_.weight ? read_arc_weight(lines_, cells_[*columns_.weight], line) : 1.0});
  }

  LineReader& lines_;
  char delimiter_ = ' ';
  Cells typical_, cells_;
  std::string record_;
  EdgeColumns columns_;
  NodeNames nodes_{lines_};
  bool has_header_ = false;
  std::vector<Graph::Arc> arcs_;
};

}  // namespace

Graph read_edge_list(LineReader& lines, std::string_view first_line) { return EdgeListReader(lines).read(first_line); }

}  // namespace cuabip
