#include <fmt/core.h>

#include "core/io/graph_formats.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

struct Banner {
  bool weighted = false;
  bool symmetric = false;
};

Banner read_banner(const LineReader& lines, std::string_view line) {
  const std::string text = lower_case(line);
  std::string_view rest = text;
  if (take_word(rest) != "%%matrixmarket" || take_word(rest) != "matrix" || take_word(rest) != "coordinate") {
    lines.fail("a Matrix Market graph starts with '%%MatrixMarket matrix coordinate'");
  }
  const std::string_view field = take_word(rest);
  const std::string_view symmetry = take_word(rest);
  if (field != "pattern" && field != "real" && field != "integer") {
    lines.fail(fmt::format("field {} is not pattern, real or integer", quoted_text(field)));
  }
  if (symmetry != "general" && symmetry != "symmetric") {
    lines.fail(fmt::format("symmetry {} is not general or symmetric", quoted_text(symmetry)));
  }
  return {field != "pattern", symmetry == "symmetric"};
}

std::optional<std::string_view> next_record(LineReader& lines) {
  while (const auto line = lines.next()) {
    const std::string_view record = trim(*line);
    if (!record.empty() && record[0] != '%') return record;
  }
  return std::nullopt;
}

}  // namespace

Graph read_matrix_market(LineReader& lines, std::string_view banner) {
  const auto [weighted, symmetric] = read_banner(lines, banner);
  std::string_view sizes = next_record(lines).value_or("");
  const Index nodes = read_node_count(lines, take_word(sizes));
  if (lines.integer(take_word(sizes)) != nodes) lines.fail("the matrix of a graph must be square");
  const std::int64_t declared = lines.integer(take_word(sizes));
  lines.expect_end_of_line(sizes);
  Graph graph;
  std::int64_t entries = 0;
  while (auto record = next_record(lines)) {
    if (++entries > declared) lines.fail(fmt::format("more entries than the {} declared", declared));
    const Index from = read_node_number(lines, take_word(*record), nodes);
    const Index to = read_node_number(lines, take_word(*record), nodes);
    const double weight = weighted ? read_arc_weight(lines, take_word(*record), lines.line_number()) : 1.0;
    lines.expect_end_of_line(*record);
    graph.arcs.push_back({from, to, weight});
    if (symmetric && from != to) graph.arcs.push_back({to, from, weight});
  }
  if (entries != declared) lines.fail(fmt::format("the file ends after {} of {} entries", entries, declared));
  number_nodes_from_one(graph, nodes);
  return graph;
}

}  // namespace cuabip
