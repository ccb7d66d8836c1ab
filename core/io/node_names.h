#pragma once

#include "core/io/line_reader.h"
#include "core/problems/graph.h"

namespace cuabip {

// Spreadsheets can turn 7 into 7.0.
std::optional<std::int64_t> node_number(std::string_view cell);

// The nodes of an edge list, as they turn up. Until all are known, an arc holds a code for each end: the node's number
// if that fits, and else a negative one for a name in the table.
class NodeNames {
 public:
  explicit NodeNames(const LineReader& lines) : lines_(lines) {}

  Index code_of(std::int64_t line, const std::string& cell);
  // Sorts the nodes, which makes the LP, and so the answer's bits, independent of the order of the lines.
  Graph graph_of(std::vector<Graph::Arc> coded_arcs) const;

 private:
  void tell_of_lookalikes() const;

  const LineReader& lines_;
  NameTable table_;
  std::vector<std::pair<std::int64_t, Index>> accented_;  // places in the table, behind the line that first names each
  bool are_all_numbers_ = true;
};

}  // namespace cuabip
