#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "core/base/large_array.h"
#include "core/model/entry_sweeps.h"
#include "core/model/model.h"

namespace cuabip {

using ExtendedVector = std::vector<long double>;

// No finer than x86's long double, so that a proof found on one processor is accepted on another.
template <class Real>
constexpr double kEpsilon = std::max<double>(std::numeric_limits<Real>::epsilon(), 0x1p-63);

inline ExtendedVector extended(std::span<const double> values) { return {values.begin(), values.end()}; }

// A sum with the magnitude of what went into it, which tells how much of it is rounding.
template <class Real>
struct LineSum {
  Real value = 0;
  double terms = 0;

  void add(Real term) {
    value += term;
    terms += std::abs(static_cast<double>(term));
  }
  LineSum operator+(const LineSum& other) const { return {value + other.value, terms + other.terms}; }
  LineSum<long double> widened() const { return {value, terms}; }
  double relative() const { return terms > 0 ? static_cast<double>(value / terms) : 0.0; }
};

template <class Real>
void add_line_times(const SparseMatrix& matrix, Index line, std::span<const double> vector, double sign,
                    LineSum<Real>& sum) {
  matrix.for_each_in(line, [&](Index k, double entry) { sum.add(static_cast<Real>(sign * entry) * vector[k]); });
}

// x'Qx, for x over the row's own columns.
template <class Real>
LineSum<long double> quadratic_part(const QuadraticRow& row, const std::vector<Real>& x) {
  LineSum<long double> sum;
  for (Index k = 0; k < row.matrix.height(); ++k)
    row.matrix.for_each_in(k, [&](Index j, double value) { sum.add(static_cast<long double>(value) * x[k] * x[j]); });
  return sum;
}

// Ax
template <class Real>
std::vector<LineSum<Real>> row_sums(const Model& model, std::span<const double> x) {
  std::vector<LineSum<Real>> sums = large_vector_in_parallel<LineSum<Real>>(model.by_column.width);
  for_entries_by_index(model.by_column, fetching(sums),
                       [&](Index j, Index i, double entry) { sums[i].add(entry * static_cast<Real>(x[j])); });
  model.row_halo().exchange_to_owners(sums);
  return sums;
}

}  // namespace cuabip
