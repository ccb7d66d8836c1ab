#include "cpu/factor/basis_inverse.h"

#include <algorithm>
#include <stdexcept>

#include "core/base/permutation.h"
#include "core/model/collect.h"
#include "cpu/factor/markowitz.h"

namespace cuabip {

BasisInverse::BasisInverse(const SparseMatrix& by_column) : sums_(by_column.height()), residual_(by_column.height()) {
  const Index size = by_column.height();
  PivotOrder order = markowitz_pivots(by_column);
  plain_.row_at = std::move(order.rows);
  transposed_.row_at = std::move(order.columns);
  plain_.position_of_row = places_in(plain_.row_at);
  transposed_.position_of_row = places_in(transposed_.row_at);
  plain_.by_column = collect(size, size, [&](const auto& emit) {
    for (Index k = 0; k < size; ++k)
      by_column.for_each_in(transposed_.row_at[k],
                            [&](Index row, double value) { emit(k, plain_.position_of_row[row], value); });
  });
  factor_in_order();
  transposed_.by_column = transpose(plain_.by_column);
  transposed_.lower = {transpose(plain_.upper.by_column), plain_.upper.diagonal};
  transposed_.upper = {transpose(plain_.lower.by_column), plain_.lower.diagonal};
}

// The traces of sums that cancel are left out, since they would pass for entries.
void BasisInverse::factor_in_order() {
  const Index size = plain_.by_column.height();
  Triangle& lower = plain_.lower;
  Triangle& upper = plain_.upper;
  lower.by_column.width = upper.by_column.width = size;
  lower.diagonal.assign(size, 1);
  upper.diagonal.assign(size, 0);
  for (Index k = 0; k < size; ++k) {
    plain_.by_column.for_each_in(k, [&](Index row, double value) { sums_.add(row, value); });
    sums_.drain(false, [&](Offset index, const LineSum<double>& sum) {
      const auto row = static_cast<Index>(index);
      if (row == k) upper.diagonal[k] = sum.value;
      if (row == k || has_cancelled(sum)) return;
      if (row > k) return lower.by_column.append(row, sum.value / upper.diagonal[k]);
      upper.by_column.append(row, sum.value);
      lower.by_column.for_each_in(row, [&](Index below, double entry) { sums_.add(below, -entry * sum.value); });
    });
    lower.by_column.end_row();
    upper.by_column.end_row();
  }
}

// The result descends.
BasisInverse::Entries BasisInverse::solve(const Factored& matrix, Entries values) {
  for (const Triangle* triangle : {&matrix.lower, &matrix.upper}) {
    for (const auto& [index, value] : values) sums_.add(index, value);
    values.clear();
    sums_.drain(triangle == &matrix.upper, [&](Offset index, const LineSum<double>& sum) {
      if (has_cancelled(sum)) return;
      const auto [pivot, value] = values.emplace_back(index, sum.value / triangle->diagonal[index]);
      triangle->by_column.for_each_in(pivot,
                                      [&, value = value](Index row, double entry) { sums_.add(row, -entry * value); });
    });
  }
  return values;
}

BasisInverse::Entries BasisInverse::line_of(const Factored& matrix, const Factored& transposed, Index unit) {
  // A correction of this share leaves its square as the error. One that takes most of an entry away shows it as
  // rounding.
  constexpr double kMostCorrection = 1e-4;
  constexpr double kMostCorrectionOfAnEntry = 0.1;
  const Entries first = solve(matrix, {{matrix.position_of_row[unit], 1.0}});
  residual_.add(matrix.position_of_row[unit], 1);
  double largest = 0;
  for (const std::pair<Index, double>& term : first) {
    const long double value = term.second;
    matrix.by_column.for_each_in(term.first, [&](Index row, double entry) { residual_.add(row, -entry * value); });
    largest = std::max(largest, std::abs(term.second));
  }
  Entries misses;
  residual_.drain(false, [&](Offset row, const LineSum<long double>& sum) {
    if (sum.value != 0) misses.emplace_back(row, sum.value);
  });
  const Entries corrections = solve(matrix, std::move(misses));
  const auto is_small = [&](const auto& term) { return std::abs(term.second) <= kMostCorrection * largest; };
  if (!std::isfinite(largest) || !std::ranges::all_of(corrections, is_small))
    throw std::runtime_error("the basis is so nearly singular that they cannot be confirmed");
  Entries line;
  auto next = corrections.begin();
  for (const auto& [position, value] : first) {
    while (next != corrections.end() && next->first > position) ++next;
    const double correction = next != corrections.end() && next->first == position ? next->second : 0.0;
    if (std::abs(correction) <= kMostCorrectionOfAnEntry * std::abs(value))
      line.emplace_back(transposed.row_at[position], value + correction);
  }
  return line;
}

}  // namespace cuabip
