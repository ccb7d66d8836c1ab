#pragma once

#include <optional>
#include <string>
#include <vector>

namespace cuabip {

using Cells = std::vector<std::string>;

// Which cells of an edge list's lines hold what.
struct EdgeColumns {
  std::size_t from = 0;
  std::size_t to = 1;
  std::optional<std::size_t> weight;
  std::size_t count = 2;  // with those that are ignored

  bool ignores_some() const { return count > (weight ? 3U : 2U); }
};

// Whether the cells are titles, with two that name nodes.
bool is_edge_header(const Cells& cells);

// How programs write a number that is missing, such as NaN or #N/A.
bool is_missing_value(const std::string& cell);

// By the header's titles if it has any, and otherwise by position. A column without a number in `sample` is text.
EdgeColumns find_edge_columns(const Cells& header, const std::vector<Cells>& sample);

}  // namespace cuabip
