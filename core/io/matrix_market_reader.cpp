#include <fmt/core.h>

#include <algorithm>

#include "core/io/graph_formats.h"
#include "core/io/plain_arcs.h"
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
  std::vector<Graph::Arc>& arcs = graph.arcs;
  PlainArcs plain(lines, {' ', weighted, 1, nodes});
  while (auto record = next_record(lines)) {
    if (std::ssize(arcs) >= declared) lines.fail(fmt::format("more entries than the {} declared", declared));
    const Index from = read_node_number(lines, take_word(*record), nodes);
    const Index to = read_node_number(lines, take_word(*record), nodes);
    const double weight = weighted ? read_arc_weight(lines, take_word(*record), lines.line_number()) : 1.0;
    lines.expect_end_of_line(*record);
    arcs.push_back({from + 1, to + 1, weight});
    plain.read_into(arcs, declared - std::ssize(arcs));
  }
  if (std::ssize(arcs) != declared)
    lines.fail(fmt::format("the file ends after {} of {} entries", arcs.size(), declared));
  const auto is_mirrored = [is_symmetric = symmetric](const Graph::Arc& arc) {
    return is_symmetric && arc.from != arc.to;
  };
  arcs.resize(declared + std::ranges::count_if(arcs, is_mirrored));
  // From the back, so that each entry is read before its place is taken.
  for (Offset entry = declared - 1, place = std::ssize(arcs); entry >= 0; --entry) {
    const auto [from, to, weight] = arcs[entry];
    if (is_mirrored(arcs[entry])) arcs[--place] = {to - 1, from - 1, weight};
    arcs[--place] = {from - 1, to - 1, weight};
  }
  number_nodes_from_one(graph, nodes);
  return graph;
}

}  // namespace cuabip
