#pragma once

#include <map>

#include "core/model/collect.h"

namespace cuabip {

// The x'Qx that a row adds to its linear part.
struct QuadraticRow {
  Index row = 0;
  std::vector<Index> columns;  // those that Q touches, ascending
  SparseMatrix matrix;         // Q over them, with both triangles

  // The entries of x in `columns`.
  template <class Values>
  auto picked(const Values& x) const {
    std::vector<typename Values::value_type> values;
    values.reserve(columns.size());
    for (const Index column : columns) values.push_back(x[column]);
    return values;
  }
  // Calls visit(column, column, value).
  template <class Visit>
  void for_each_entry(const Visit& visit) const {
    for (Index k = 0; k < matrix.height(); ++k)
      matrix.for_each_in(k, [&](Index other, double value) { visit(columns[k], columns[other], value); });
  }
  bool operator==(const QuadraticRow&) const = default;
};

// Each row's terms value · x[row] · x[index], in any order. Rows whose terms cancel are left out.
using QuadraticTerms = std::map<Index, std::vector<Triplet>>;
std::vector<QuadraticRow> make_quadratic_rows(const QuadraticTerms& terms);

}  // namespace cuabip
