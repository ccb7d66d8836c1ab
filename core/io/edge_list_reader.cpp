#include <algorithm>
#include <numeric>
#include <unordered_map>

#include "core/io/graph_formats.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

// Ascending ids make the LP, and so the answer's bits, independent of the order of the lines.
void sort_nodes_by_id(Graph& graph) {
  std::vector<Index> order(graph.ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return graph.ids[a] < graph.ids[b]; });
  std::vector<Index> position(order.size());
  for (Index k = 0; k < graph.nodes(); ++k) position[order[k]] = k;
  for (Graph::Arc& arc : graph.arcs) arc = {position[arc.from], position[arc.to], arc.weight};
  std::sort(graph.ids.begin(), graph.ids.end());
}

}  // namespace

Graph read_edge_list(LineReader& lines, std::string_view first_line) {
  Graph graph;
  std::unordered_map<std::int64_t, Index> node_of_id;
  const auto read_node = [&](std::string_view word) {
    const auto [entry, is_new] = node_of_id.try_emplace(lines.integer(word), graph.nodes());
    if (is_new) graph.ids.push_back(entry->first);
    if (graph.nodes() > kMaxDimension) lines.fail("the graph has too many nodes");
    return entry->second;
  };
  std::optional<bool> weighted;
  for (std::optional line = first_line; line; line = lines.next()) {
    std::string_view rest = trim(*line);
    if (rest.empty() || rest[0] == '#' || rest[0] == '%') continue;
    const Index from = read_node(take_word(rest));
    const Index to = read_node(take_word(rest));
    const std::string_view weight = take_word(rest);
    expect_end_of_line(lines, rest);
    if (weighted.value_or(!weight.empty()) == weight.empty()) lines.fail("some edges have a weight and some do not");
    weighted = !weight.empty();
    graph.arcs.push_back({from, to, weight.empty() ? 1.0 : read_arc_weight(lines, weight)});
  }
  if (graph.arcs.empty()) lines.fail("the file lists no edges");
  sort_nodes_by_id(graph);
  return graph;
}

}  // namespace cuabip
