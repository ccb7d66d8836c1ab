#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/cones/kinds.h"
#include "core/model/model.h"
#include "cpu/factor/matrix_block.h"

namespace cuabip {

// The nodes of a KKT system: the rows, then the columns that are kept, then the cones' extra nodes.
// Other columns are folded into the rows' block, as in the normal equations. The rows of a semidefinite cone are
// eliminated, and their nodes stay empty.
struct KktLayout {
  static constexpr Index kFolded = -1;
  static constexpr Index kInMatrix = -2;

  // Folds the columns with at most `longest_folded` entries that nothing else ties to other columns, and that are not
  // among `kept`.
  KktLayout(const Model& model, Index longest_folded, std::span<const Index> kept = {});

  Index node_of_variable(Index variable) const {
    return variable < std::ssize(node_of_column) ? node_of_column[variable]
                                                 : variable - static_cast<Index>(node_of_column.size());
  }
  Index node_of(const MatrixBlock& block, Index neighbour) const {
    const Index index = block.neighbours()[neighbour];
    return block.over_rows() ? node_of_column[index] : index;
  }

  // Calls emit(node, node, value) for the entries that never change: the kept columns' and P's off its diagonal.
  template <class Emit>
  void for_fixed_entries(const Model& model, const Emit& emit) const {
    for (Index column = 0; column < model.columns(); ++column) {
      const Index node = node_of_column[column];
      if (node < 0) continue;
      model.by_column.for_each_in(column, [&](Index row, double value) {
        if (!is_matrix_row[row]) emit(node, row, value);
      });
      if (!model.has_quadratic()) continue;
      model.quadratic.for_each_in(column, [&](Index other, double value) {
        if (other < column) emit(node, node_of_column[other], -value);
      });
    }
  }

  // The same for what the cones' blocks add, diagonal included. Without weights, they are all zero.
  template <class Emit>
  void for_cone_entries(
      std::span<const double> weights, const Emit& emit, const std::function<void()>& begin_cone = [] {}) const {
    const Vector zeros(weights.empty() ? weight_starts.back() : 0);
    Index extra = first_extra_node;
    for (std::size_t index = 0; index < cones.size(); ++index) {
      const Cone& cone = cones[index];
      begin_cone();
      const auto node = [&](Index k) {
        return k < cone.size ? node_of_variable(cone.first + k) : extra + k - cone.size;
      };
      with_kkt_block(cone, (weights.empty() ? zeros.data() : weights.data()) + weight_starts[index],
                     [&](const auto& block) {
                       block.for_each_entry(cone.first < std::ssize(node_of_column) ? -1 : 1,
                                            [&](Index a, Index b, double value) { emit(node(a), node(b), value); });
                       extra += block.extra_nodes(cone.size);
                     });
    }
  }

  std::vector<Cone> cones;
  std::vector<Offset> weight_starts{0};  // of each cone
  std::vector<MatrixBlock> blocks;
  std::vector<bool> is_matrix_row;
  std::vector<Index> node_of_column;
  Index first_extra_node = 0;
  Index nodes = 0;
};

}  // namespace cuabip
