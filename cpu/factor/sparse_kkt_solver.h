#pragma once

#include <memory>

#include "core/linear/kkt_solver.h"
#include "cpu/factor/kkt_plan.h"
#include "cpu/factor/ldl.h"

namespace cuabip {

// Assembles the system that a KktPlan describes, and factors it with the L D L' that suits its fill.
class SparseKktSolver final : public KktSolver {
 public:
  SparseKktSolver(const Model& model, KktPlan plan, const Deadline& deadline);

  void factor(std::span<const double> column_weight, std::span<const double> row_weight) override;
  void solve(std::span<double> columns, std::span<double> rows) override;
  std::int64_t factorizations() const override { return factorizations_; }
  double solves_per_factorization() const override { return solves_per_factorization_; }

  // The last factorization's pivot for a row, over that row's diagonal entry: tiny if it depends on other rows.
  double relative_pivot(Index row) const;

 private:
  void permute_pattern(const SparseMatrix& pattern);
  void arrange_entries(const Model& model);
  void assemble(std::span<const double> row_weight);

  Index rows_;
  std::vector<Index> kept_columns_;
  Ordering ordering_;
  Deadline deadline_;
  double solves_per_factorization_;
  std::vector<Index> position_;  // of each node
  SparseMatrix triangle_;
  SparseMatrix kept_entries_;        // by position, like triangle_
  SparseMatrix folded_by_position_;  // the folded columns in each row
  SparseMatrix folded_by_column_;    // ascending positions
  Vector column_weight_;
  Vector scratch_;
  std::unique_ptr<Ldl> ldl_;
  std::int64_t factorizations_ = 0;
};

}  // namespace cuabip
