#pragma once

#include <optional>

#include "core/base/deadline.h"
#include "core/transform/clique_tree.h"
#include "core/transform/transformation.h"

namespace cuabip {

// Replaces each sparse semidefinite block by one for each of its cliques, which are tied where they overlap.
//
// Over rows, the matrix is the sum of the cliques', and a free column moves each shared entry from parent to child.
// Over columns, the cliques' matrices are parts of the whole, and an equation ties each shared entry to the parent's.
// The entries in no clique are left out, and completed on the way back: the multipliers, or the columns' values.
class ChordalDecomposition final : public Transformation {
 public:
  enum class Side { kRows, kColumns };

  // Without an `order`, or on several ranks, it changes nothing. Throws Stopped when the deadline passes.
  ChordalDecomposition(const Model& input, Side side, const FillReducingOrder& order, const Deadline& deadline);

  const Model& model() const override { return decomposed_ ? *decomposed_ : input_; }
  Point forward(Point point) const override;
  Point backward(Point point) const override { return completed(std::move(point), is_over_rows() ? input_.sign() : 1); }
  Point backward_ray(Point ray) const override { return completed(std::move(ray), 1); }

  // Of the blocks that it has replaced.
  Offset cliques() const;

 private:
  struct SplitBlock {
    Cone cone;
    CliqueTree tree;
  };
  struct Link {
    Index child;
    Index parent;
  };

  bool is_over_rows() const { return side_ == Side::kRows; }
  const std::vector<Cone>& input_cones() const { return is_over_rows() ? input_.row_cones : input_.column_cones; }
  void find_blocks(const FillReducingOrder& order, const Deadline& deadline);
  std::vector<Cone> number_lines();
  void number_cliques(const SplitBlock& block, std::vector<Cone>& cones);
  Vector on_owners(const Vector& values, double otherwise) const;
  void decompose_rows(std::vector<Cone> cones);
  void decompose_columns(std::vector<Cone> cones);
  Point completed(Point point, double sign) const;

  const Model& input_;
  Side side_;
  std::vector<SplitBlock> blocks_;
  // Lines are the rows or the columns, whichever the side is.
  std::vector<Index> sources_;  // the input's line for each new one
  std::vector<Index> owners_;   // for each line of the input, the new one that takes its coefficients, or negative
  std::vector<Index> scalars_;  // the new lines that are cliques of one node, and need only a bound
  std::vector<Link> links_;
  std::optional<Model> decomposed_;
};

}  // namespace cuabip
