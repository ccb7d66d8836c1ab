#include "core/io/graph_reader.h"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "core/io/graph_formats.h"
#include "core/io/text.h"

namespace cuabip {

double read_arc_weight(const LineReader& lines, std::string_view word) {
  const double weight = lines.number(word);
  if (weight < 0 || weight >= kInfiniteMagnitude) {
    lines.fail(fmt::format("weight {} is negative or infinite", quoted_text(word)));
  }
  return weight;
}

Index read_node_count(const LineReader& lines, std::string_view word) {
  const std::int64_t count = lines.integer(word);
  if (count < 1 || count > kMaxDimension)
    lines.fail(fmt::format("a graph has 1 to {} nodes, not {}", kMaxDimension, count));
  return static_cast<Index>(count);
}

Index read_node_number(const LineReader& lines, std::string_view word, Index nodes) {
  const std::int64_t number = lines.integer(word);
  if (number < 1 || number > nodes) lines.fail(fmt::format("node {} is outside 1 to {}", number, nodes));
  return static_cast<Index>(number - 1);
}

void expect_end_of_line(const LineReader& lines, std::string_view rest) {
  if (!trim(rest).empty()) lines.fail(fmt::format("unexpected {} at the end of the line", quoted_text(trim(rest))));
}

void number_nodes_from_one(Graph& graph, Index nodes) {
  graph.ids.resize(nodes);
  std::iota(graph.ids.begin(), graph.ids.end(), 1);
}

Graph read_graph(const std::string& path, GraphFormat format, const ReadContext& context) {
  LineReader lines(path, context);
  auto first_line = lines.next();
  while (first_line && trim(*first_line).empty()) first_line = lines.next();
  if (!first_line) lines.fail("the file is empty");
  const std::string extension = format_extension(path);
  const bool detect = format == GraphFormat::kAuto;
  const bool has_banner = lower_case(trim(*first_line)).starts_with("%%matrixmarket");
  if (format == GraphFormat::kMatrixMarket || (detect && (has_banner || extension == "mtx"))) {
    return read_matrix_market(lines, *first_line);
  }
  if (format == GraphFormat::kMetis || (detect && (extension == "graph" || extension == "metis"))) {
    return read_metis(lines, *first_line);
  }
  return read_edge_list(lines, *first_line);
}

}  // namespace cuabip
