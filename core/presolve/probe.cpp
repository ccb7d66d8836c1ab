#include "core/presolve/probe.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <numeric>

#include "core/base/large_array.h"
#include "core/base/scalar_math.h"
#include "core/model/entry_sweeps.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

// Half a cache line, because the sweep reaches these in no order.
struct alignas(32) RowSummary {
  double least = 0;  // of the activity
  double most = 0;
  std::uint64_t hash = 0;
  float scale = 0;  // 1 over the first entry
  Index length = 0;
};

// Ratios of entries are rounded coarsely, so that a scale in single precision seldom shows.
std::uint64_t entry_hash(Index index, double ratio) {
  constexpr std::uint64_t kDropped = std::uint64_t{1} << 44U;
  const std::uint64_t rounded = (std::bit_cast<std::uint64_t>(ratio) + kDropped / 3) & ~(kDropped - 1);
  return mixed(rounded | static_cast<std::uint32_t>(index));
}

// Hashes go into bands by their first bits, so that each band's table stays in the cache.
bool has_repeats(const std::vector<std::uint64_t>& hashes) {
  constexpr unsigned kBandBits = 8;
  const auto band_of = [](std::uint64_t hash) { return hash >> (64U - kBandBits); };
  std::vector<std::size_t> ends(std::size_t{1} << kBandBits);
  for (const std::uint64_t hash : hashes) ++ends[band_of(hash)];
  std::vector<std::uint64_t> table(std::bit_ceil(3 * std::ranges::max(ends) + 1));
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
  std::vector<std::uint64_t> banded = large_vector<std::uint64_t>(hashes.size());
  for (const std::uint64_t hash : hashes) banded[ends[band_of(hash)]++] = hash | 1U;
  std::size_t next = 0;
  for (const std::size_t end : ends) {
    std::ranges::fill(table, 0);
    for (; next < end; ++next) {
      std::size_t slot = (banded[next] >> 16U) & (table.size() - 1);
      for (; table[slot] != 0; slot = (slot + 1) & (table.size() - 1)) {
        if (table[slot] == banded[next]) return true;
      }
      table[slot] = banded[next];
    }
  }
  return false;
}

// Also for a column whose range a row could narrow, since that can lead to more.
bool may_remove_column(const Model& model, Index column) {
  const double lower = model.column_lower[column];
  const double upper = model.column_upper[column];
  if (model.by_column.length(column) <= 1 || is_finite(upper - lower)) return true;
  const double cost = model.sign() * model.cost[column];
  const bool may_fall = cost >= 0 && is_finite(lower);
  if (!may_fall && !(cost <= 0 && is_finite(upper))) return false;
  const SparseMatrix& matrix = model.by_column;
  // Backward, because rows that tie all columns together tend to come last, and stay in the cache.
  for (Offset k = matrix.starts[column + 1] - 1; k >= matrix.starts[column]; --k) {
    const Vector& side = (matrix.values[k] > 0) == may_fall ? model.row_lower : model.row_upper;
    if (is_finite(side[matrix.indices[k]])) return false;
  }
  return true;
}

bool may_remove_row(const RowSummary& row, double lower, double upper) {
  // Far more than the rules allow for rounding, which goes by the size of the terms.
  constexpr double kNear = 1e-6;
  const auto reaches = [](double from, double to) { return from >= to - kNear * (1 + std::abs(finite_or_zero(to))); };
  if (row.length <= 1 || (lower == upper && row.length <= kLongestSubstitutedRow)) return true;
  const bool is_forced = reaches(row.least, upper) || reaches(lower, row.most);
  const bool has_idle_side =
      (is_finite(lower) && reaches(row.least, lower)) || (is_finite(upper) && reaches(upper, row.most));
  return is_forced || has_idle_side || (!is_finite(lower) && !is_finite(upper));
}

std::uint64_t column_hash(const SparseMatrix& matrix, Index column) {
  const auto first = matrix.indices.begin() + matrix.starts[column];
  const double scale =
      1 / matrix.values[std::min_element(first, first + matrix.length(column)) - matrix.indices.begin()];
  std::uint64_t hash = 0;
  matrix.for_each_in(column, [&](Index row, double value) { hash += entry_hash(row, value * scale); });
  return hash;
}

std::vector<RowSummary> summarize_rows(const Model& model) {
  std::vector<RowSummary> rows = large_vector_in_parallel<RowSummary>(model.rows());
  for_entries_by_index(model.by_column, fetching(rows), [&](Index column, Index i, double value) {
    const double at_lower = value * model.column_lower[column];
    const double at_upper = value * model.column_upper[column];
    RowSummary& row = rows[i];
    if (row.length++ == 0) row.scale = static_cast<float>(1 / value);
    row.least += smaller(at_lower, at_upper);
    row.most += larger(at_lower, at_upper);
    row.hash += entry_hash(column, value * row.scale);
  });
  return rows;
}

// Once one is found, the rest are skipped.
template <class Test>
bool holds_for_any(Index count, const Test& test) {
  std::atomic<bool> is_found = false;
  for_runs_in_parallel(count, [&](Offset first, Offset end) {
    for (auto item = static_cast<Index>(first); item < end && !is_found.load(std::memory_order_relaxed); ++item) {
      if (test(item)) is_found = true;
    }
  });
  return is_found;
}

}  // namespace

bool may_reduce(const Model& model, const Deadline& deadline) {
  const SparseMatrix& matrix = model.by_column;
  const auto has_zero = [&](Index column) {
    const auto values = std::span(matrix.values).subspan(matrix.starts[column], matrix.length(column));
    return std::ranges::find(values, 0.0) != values.end();
  };
  if (holds_for_any(model.columns(), [&](Index j) { return may_remove_column(model, j) || has_zero(j); })) return true;
  deadline.enforce();
  std::vector<std::uint64_t> hashes = large_vector_in_parallel<std::uint64_t>(model.columns());
  for_each_in_parallel(model.columns(), [&](Index column) { hashes[column] = column_hash(matrix, column); });
  if (has_repeats(hashes)) return true;
  deadline.enforce();
  const std::vector<RowSummary> rows = summarize_rows(model);
  deadline.enforce();
  hashes.resize(model.rows());
  const auto takes_hash_and_may_go = [&](Index i) {
    hashes[i] = rows[i].hash;
    return may_remove_row(rows[i], model.row_lower[i], model.row_upper[i]);
  };
  return holds_for_any(model.rows(), takes_hash_and_may_go) || has_repeats(hashes);
}

}  // namespace cuabip
