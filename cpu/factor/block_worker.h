#pragma once

#include "core/base/large_array.h"
#include "cpu/factor/block_schedule.h"
#include "cpu/instruction_set.h"

namespace cuabip {

// The dense work on one block of a factor at a time, with one thread's room for it.
class BlockWorker {
 public:
  BlockWorker(const Supernodes& shape, double* values, double* pivots);

  // Fills the block with the matrix's entries.
  void begin(Index index, const SparseMatrix& triangle);
  void apply(const BlockSchedule::Update& update);
  // Factors it, once it has all its updates. Repairs broken pivots.
  void end();

 private:
  double* column_of(const Supernode& block, Index column) const {
    return values_ + block.first_value + Offset{column} * block.height;
  }
  void subtract_outer(const Supernode& source, Index first_column, Index columns, Index top, Index count, double keep,
                      double* target, Index stride);
  void small_update(const Supernode& source, Index top, Index j, double* update) const;
  void factor_column(Index panel_begin, Index j) const;

  const Supernodes& shape_;
  double* values_;
  double* pivots_;  // holds the matrix's own diagonal until a column is factored
  InstructionSet instruction_set_ = best_instruction_set();
  const Supernode* block_ = nullptr;
  LargeArray<double> update_, weighted_;
  std::vector<Index> place_, targets_;
};

}  // namespace cuabip
