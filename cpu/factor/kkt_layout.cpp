#include "cpu/factor/kkt_layout.h"

#include "core/cones/cones.h"

namespace cuabip {

KktLayout::KktLayout(const Model& model, Index longest_folded, std::span<const Index> kept)
    : cones(model.variable_cones()),
      blocks(matrix_blocks(model)),
      is_matrix_row(model.rows()),
      node_of_column(model.columns(), kFolded),
      nodes(model.rows()) {
  std::vector<bool> is_tied = cone_members(model.column_cones, model.columns());
  for (const Index column : kept) is_tied[column] = true;
  for (const MatrixBlock& block : blocks) {
    const Cone& cone = block.cone();
    if (!block.over_rows()) {
      std::fill_n(node_of_column.begin() + cone.first, cone.size, kInMatrix);
      continue;
    }
    std::fill_n(is_matrix_row.begin() + cone.first, cone.size, true);
    for (const Index column : block.neighbours()) is_tied[column] = true;
  }
  for (Index column = 0; column < model.columns(); ++column) {
    // Folding a free column would put a nearly infinite weight on its rows. LPs have few, and bear it.
    const bool is_loose =
        !cones.empty() && model.column_lower[column] == -kInfinity && model.column_upper[column] == kInfinity;
    const bool is_kept =
        is_tied[column] || is_loose || model.is_coupled(column) || model.by_column.length(column) > longest_folded;
    if (is_kept && node_of_column[column] == kFolded) node_of_column[column] = nodes++;
  }
  first_extra_node = nodes;
  for (const Cone& cone : cones) {
    nodes += kkt_extra_nodes(cone);
    weight_starts.push_back(weight_starts.back() + kkt_weight_count(cone));
  }
}

}  // namespace cuabip
