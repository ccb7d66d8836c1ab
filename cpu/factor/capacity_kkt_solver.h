#pragma once

#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {

// Eliminates a plan's capacity rows in closed form, and factors the rest. A tied column becomes x = x' + share · its
// capacity, where x' has a smaller weight and no such rows.
class CapacityKktSolver final : public KktSolver {
 public:
  CapacityKktSolver(KktPlan plan, const Deadline& deadline);

  void factor(std::span<const double> column_weight, std::span<const double> row_weight,
              std::span<const double> cone_weights) override;
  void solve(std::span<double> columns, std::span<double> rows) override;
  std::int64_t factorizations() const override { return rest_.factorizations(); }
  double solves_per_factorization() const override { return rest_.solves_per_factorization(); }
  void transfer(Archive& archive) override { rest_.transfer(archive); }

 private:
  // Of a row with the entries a and b and the weight d, at a column that has so far the weight θ and the share m.
  struct Pivot {
    double inverse;    // 1 / (d + a²θ)
    double of_column;  // aθ times that
    double coupling;   // b + am
    double pull;       // a / d
  };

  void list_terms();
  template <class Visit>
  void for_each(Offset count, const Visit& visit);
  // Calls visit(column) for each, and adds what that returns to `totals` at the column's capacity.
  template <class Visit>
  void add_up_by_capacity(std::span<double> totals, const Visit& visit);
  void gather(std::span<const double> columns, std::span<const double> rows);
  void recover(std::span<double> columns, std::span<double> rows);

  std::shared_ptr<const CapacityRows> eliminated_;
  SparseKktSolver rest_;
  const KktStructure& structure_;
  ThreadTeam team_;
  SparseMatrix terms_;  // for each fixed entry of a capacity in the rest, those of the columns that make it up
  std::vector<Pivot> pivots_;
  Vector shares_;  // of each column, like the next; 1 for a capacity
  Vector weights_;
  Vector other_rows_, nodes_, partial_totals_;
};

}  // namespace cuabip
