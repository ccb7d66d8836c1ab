#include <fmt/core.h>

#include "core/io/graph_formats.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

struct MetisHeader {
  Index nodes = 0;
  std::int64_t edges = 0;
  std::int64_t node_fields = 0;  // sizes and weights before each list of neighbours; PageRank has no use for them
  bool weighted = false;
};

MetisHeader read_metis_header(const LineReader& lines, std::string_view line) {
  MetisHeader header;
  header.nodes = read_node_count(lines, take_word(line));
  header.edges = lines.integer(take_word(line));
  const auto integer_or = [&](std::int64_t fallback) {
    const std::string_view word = take_word(line);
    return word.empty() ? fallback : lines.integer(word);
  };
  const std::int64_t flags = integer_or(0);
  const std::int64_t weights_per_node = integer_or(1);
  lines.expect_end_of_line(line);
  if (flags < 0 || flags > 111 || flags % 10 > 1 || flags / 10 % 10 > 1) {
    lines.fail(fmt::format("format {} is not up to three binary digits", flags));
  }
  if (weights_per_node < 0 || weights_per_node > kMaxDimension)
    lines.fail("the number of node weights is out of range");
  header.weighted = flags % 10 == 1;
  header.node_fields = flags / 100 + flags / 10 % 10 * weights_per_node;
  return header;
}

}  // namespace

Graph read_metis(LineReader& lines, std::string_view first_line) {
  std::optional line = first_line;
  while (line && (trim(*line).empty() || trim(*line).starts_with('%'))) line = lines.next();
  const MetisHeader header = read_metis_header(lines, line.value_or(""));
  Graph graph;
  Index node = 0;
  while ((line = lines.next())) {
    std::string_view rest = trim(*line);
    if (rest.starts_with('%') || (node == header.nodes && rest.empty())) continue;
    if (node == header.nodes) lines.fail(fmt::format("more lines than the {} nodes declared", header.nodes));
    for (std::int64_t field = 0; field < header.node_fields; ++field) lines.number(take_word(rest));
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
      const Index neighbour = read_node_number(lines, word, header.nodes);
      graph.arcs.push_back(
          {node, neighbour, header.weighted ? read_arc_weight(lines, take_word(rest), lines.line_number()) : 1.0});
    }
    ++node;
  }
  // A last node without neighbours leaves no trace when the final newline is missing.
  if (node < header.nodes - 1) lines.fail(fmt::format("the file ends after {} of {} nodes", node, header.nodes));
  if (graph.arcs.size() % 2 != 0 || std::ssize(graph.arcs) / 2 != header.edges) {
    lines.fail(fmt::format("the header declares {} edges, each to be listed twice, but {} neighbours are listed",
                           header.edges, graph.arcs.size()));
  }
  number_nodes_from_one(graph, header.nodes);
  return graph;
}

}  // namespace cuabip
