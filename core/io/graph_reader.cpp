#include "core/io/graph_reader.h"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "core/io/graph_formats.h"
#include "core/io/text.h"

namespace cuabip {

double read_arc_weight(const LineReader& lines, std::string_view word, std::int64_t line) {
  const double weight = parse_number(word).value_or(-1);
  if (weight < 0 || weight >= kInfiniteMagnitude) {
    const bool has_comma = word.find(',') != std::string_view::npos;
    lines.fail_at(line, fmt::format("weight {} {}", quoted_text(word),
                                    has_comma ? "has a comma; write a decimal point and no commas"
                                              : "is negative, infinite or not a number"));
  }
  return weight;
}

Index read_node_count(const LineReader& lines, std::string_view word) {
  const std::int64_t count = lines.integer(word);
  if (count < 1 || count > kMaxDimension)
    lines.fail(fmt::format("a graph has 1 to {} nodes, not {}", kMaxDimension, count));
  lines.require_memory(400.0 * static_cast<double>(count));
  return static_cast<Index>(count);
}

Index read_node_number(const LineReader& lines, std::string_view word, Index nodes) {
  const std::int64_t number = lines.integer(word);
  if (number < 1 || number > nodes) lines.fail(fmt::format("node {} is outside 1 to {}", number, nodes));
  return static_cast<Index>(number - 1);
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
