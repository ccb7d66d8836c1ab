#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/io/delimited.h"
#include "core/io/graph_formats.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

using Cells = std::vector<std::string>;

bool is_edge_comment(std::string_view line) {
  line = trim(line);
  return line.find_first_not_of(",;\t \"") == std::string_view::npos || line[0] == '#' || line[0] == '%';
}

bool is_column_title(const std::string& cell) {
  std::string word;
  for (const char letter : lower_case(cell)) word.append(letter >= 'a' && letter <= 'z' ? 1 : 0, letter);
  for (const std::string_view extra : {"node", "id"}) {
    if (const std::size_t at = word.find(extra); at != std::string::npos) word.erase(at, extra.size());
  }
  constexpr std::string_view kTitles = " source target from to src dst dest destination origin tail head start end ";
  return word.empty() ? cell.find_first_of("ni") != std::string::npos
                      : kTitles.find(" " + word + " ") != std::string_view::npos;
}

// Spreadsheets can turn 7 into 7.0.
std::optional<std::int64_t> node_number(std::string_view cell) {
  const std::size_t point = cell.find('.');
  const bool is_whole =
      point != std::string_view::npos && cell.find_first_not_of('0', point + 1) == std::string_view::npos;
  return parse_integer(is_whole ? cell.substr(0, point) : cell);
}

class EdgeListReader {
 public:
  explicit EdgeListReader(LineReader& lines) : lines_(lines) {}

  // The last of the first lines shows what data looks like; earlier ones that differ are a title or a header.
  Graph read(std::optional<std::string_view> line) && {
    constexpr std::size_t kSampleLines = 20;
    std::vector<std::pair<std::int64_t, std::string>> sample;
    for (; line && sample.size() < kSampleLines; line = lines_.next()) {
      if (!is_edge_comment(*line)) sample.emplace_back(lines_.line_number(), *line);
    }
    if (sample.empty()) lines_.fail("the file lists no edges");
    delimiter_ = guess_delimiter(sample.back().second);
    split_cells(sample.back().second, delimiter_, typical_);
    std::size_t first = 0;
    for (std::size_t k = 0; k + 1 < sample.size() && k < 5 && (is_heading(sample[k].second, sample[k + 1].second)); ++k)
      first = k + 1;
    for (std::size_t k = 0; k < sample.size(); ++k) {
      if (k < first)
        lines_.notice(
            fmt::format("line {}, {}, is taken for a heading", sample[k].first, quoted_text(sample[k].second)));
      if (k >= first) add_edge(sample[k].first, sample[k].second);
    }
    for (; line; line = lines_.next()) {
      if (!is_edge_comment(*line)) add_edge(lines_.line_number(), *line);
    }
    sort_nodes();
    return std::move(graph_);
  }

 private:
  bool is_header(std::string_view line) {
    split_cells(line, delimiter_, cells_);
    return cells_.size() >= 2 && is_column_title(cells_[0]) && is_column_title(cells_[1]) && !node_number(cells_[0]);
  }

  bool is_heading(std::string_view line, std::string_view next_line) {
    const bool precedes_header = is_header(next_line);
    if (is_header(line)) return true;
    if (cells_.empty() || node_number(cells_[0])) return false;
    if (cells_.size() != typical_.size() || typical_.size() < 2) return true;
    const bool lacks_weight =
        cells_.size() == 3 && cells_[2].find_first_of("0123456789") == std::string::npos && parse_number(typical_[2]);
    return precedes_header || lacks_weight ||
           (!node_number(cells_[1]) && node_number(typical_[0]) && node_number(typical_[1]));
  }

  Index node_named(std::int64_t line, const std::string& cell) {
    if (cell.empty()) lines_.fail_at(line, "a node is missing");
    const auto number = node_number(cell);
    const std::string name = number ? std::to_string(*number) : cell;
    if (const auto node = nodes_.find(name)) return *node;
    if (nodes_.names().size() == kMaxDimension) lines_.fail_at(line, "the graph has too many nodes");
    nodes_.add(name);
    graph_.ids.push_back(number.value_or(0));
    has_named_nodes_ = has_named_nodes_ || !number;
    return graph_.nodes() - 1;
  }

  void add_edge(std::int64_t line, std::string_view text) {
    split_cells(text, delimiter_, cells_);
    if (cells_.size() < 2 || cells_.size() > 3) {
      lines_.fail_at(
          line,
          fmt::format("{} is not two nodes and perhaps a weight{}", quoted_text(trim(text)),
                      delimiter_ == ',' && cells_.size() == 4 ? "; a weight needs a decimal point, not a comma" : ""));
    }
    if (graph_.arcs.empty()) cell_count_ = cells_.size();
    if (cells_.size() != cell_count_) lines_.fail_at(line, "some edges have a weight and some do not");
    const Index from = node_named(line, cells_[0]);
    graph_.arcs.push_back(
        {from, node_named(line, cells_[1]), cells_.size() == 3 ? read_arc_weight(lines_, cells_[2], line) : 1.0});
  }

  // Makes the LP, and so the answer's bits, independent of the order of the lines.
  void sort_nodes() {
    const Names& names = nodes_.names();
    std::vector<Index> order(graph_.ids.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, [&](Index a, Index b) {
      return has_named_nodes_ ? names[a] < names[b] : graph_.ids[a] < graph_.ids[b];
    });
    std::vector<Index> position(order.size());
    for (Index k = 0; k < graph_.nodes(); ++k) {
      position[order[k]] = k;
      if (has_named_nodes_) graph_.names.push_back(names[order[k]]);
    }
    for (Graph::Arc& arc : graph_.arcs) arc = {position[arc.from], position[arc.to], arc.weight};
    std::ranges::sort(graph_.ids);
  }

  LineReader& lines_;
  char delimiter_ = ' ';
  Cells typical_, cells_;
  std::size_t cell_count_ = 0;
  NameTable nodes_;
  bool has_named_nodes_ = false;
  Graph graph_;
};

}  // namespace

Graph read_edge_list(LineReader& lines, std::string_view first_line) { return EdgeListReader(lines).read(first_line); }

}  // namespace cuabip
