#pragma once

#include <algorithm>
#include <vector>

#include "core/model/model.h"
#include "cpu/factor/matrix_block.h"

namespace cuabip {

// The nodes of a KKT system: the rows, then the columns that are kept, then two for each large second-order cone.
// Other columns are folded into the rows' block, as in the normal equations. The rows of a semidefinite cone are
// eliminated, and their nodes stay empty.
struct KktLayout {
  static constexpr Index kFolded = -1;
  static constexpr Index kInMatrix = -2;
  static constexpr Index kLargestDenseCone = 5;

  // Folds the columns with at most `longest_folded` entries that nothing else ties to other columns.
  KktLayout(const Model& model, Index longest_folded);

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

  // The same for what cones of vectors add, diagonal included; zeros if there are no weights. A large cone's
  // uu' - vv' goes through its two extra nodes, which keeps the matrix sparse and quasi-definite.
  template <class Emit>
  void for_round_cone_entries(std::span<const Vector> weights, const Emit& emit) const {
    Index extra = first_extra_node;
    for (std::size_t index = 0; index < cones.size(); ++index) {
      const Cone& cone = cones[index];
      if (cone.kind == ConeKind::kSemidefinite) continue;
      const double sign = cone.first < std::ssize(node_of_column) ? -1 : 1;
      const auto part = [&](Offset k) { return weights.empty() ? 0.0 : weights[index][k]; };
      const auto u = [&](Index i) { return part(1 + i); };
      const auto v = [&](Index i) { return part(1 + cone.size + i); };
      const bool is_dense = cone.size <= kLargestDenseCone;
      for (Index i = 0; i < cone.size; ++i) {
        const Index node = node_of_variable(cone.first + i);
        if (cone.is_round()) emit(node, node, sign * part(0));
        for (Index j = 0; is_dense && j <= i; ++j)
          emit(node, node_of_variable(cone.first + j),
               sign * (cone.is_round() ? u(i) * u(j) - v(i) * v(j) : part(3 * i + j)));
        if (is_dense) continue;
        emit(extra, node, u(i));
        emit(extra + 1, node, v(i));
      }
      if (is_dense) continue;
      emit(extra, extra, -sign);
      emit(extra + 1, extra + 1, sign);
      extra += 2;
    }
  }

  std::vector<Cone> cones;
  std::vector<MatrixBlock> blocks;
  std::vector<bool> is_matrix_row;
  std::vector<Index> node_of_column;
  Index first_extra_node = 0;
  Index nodes = 0;
};

}  // namespace cuabip
