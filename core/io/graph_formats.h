#pragma once

#include <string_view>

#include "core/io/line_reader.h"
#include "core/problems/graph.h"

namespace cuabip {

// Each reader takes over after read_graph() has looked at the first line.
Graph read_edge_list(LineReader& lines, std::string_view first_line);
Graph read_matrix_market(LineReader& lines, std::string_view banner);
Graph read_metis(LineReader& lines, std::string_view first_line);

// Checked fields that the formats share.
double read_arc_weight(const LineReader& lines, std::string_view word, std::int64_t line);
Index read_node_count(const LineReader& lines, std::string_view word);
// Turns a number from 1 to `nodes` into a node.
Index read_node_number(const LineReader& lines, std::string_view word, Index nodes);

void number_nodes_from_one(Graph& graph, Index nodes);

}  // namespace cuabip
