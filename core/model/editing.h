#pragma once

#include "core/model/collect.h"
#include "core/model/model.h"

namespace cuabip {

// A model that no ranks share, with a point of it that follows each change and may be empty. A change that does not fit
// throws InputError, perhaps halfway, so make it on a copy and then validate that.
struct ModelEdit {
  Model model;
  Point point;

  // `by_column` has a row for each of the model's columns. The new multipliers are 0.
  void add_rows(const SparseMatrix& by_column, const Vector& lower, const Vector& upper);
  // `by_column` has a row for each new column. Each starts as near 0 as it may.
  void add_columns(const SparseMatrix& by_column, const Vector& cost, const Vector& lower, const Vector& upper);
  // In any order. A cone goes whole or not at all.
  void delete_rows(std::span<const Index> rows);
  void delete_columns(std::span<const Index> columns);
  // Each triplet is a column, a row and the value that replaces what is there. Of two at one place the later counts.
  void set_entries(const std::vector<Triplet>& entries);
};

}  // namespace cuabip
