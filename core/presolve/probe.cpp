#include "core/presolve/probe.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/base/large_array.h"
#include "core/base/scalar_math.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

constexpr Offset kEntriesAhead = 24;
constexpr Index kColumnsPerDeadlineCheck = 1 << 16;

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

}  // namespace

bool may_reduce(const Model& model, const Deadline& deadline) {
  const SparseMatrix& matrix = model.by_column;
  for (Index column = 0; column < model.columns(); ++column) {
    if (may_remove_column(model, column)) return true;
  }
  std::vector<RowSummary> rows = large_vector<RowSummary>(model.rows());
  std::vector<std::uint64_t> hashes = large_vector<std::uint64_t>(model.columns());
  for (Index column = 0; column < model.columns(); ++column) {
    if (column % kColumnsPerDeadlineCheck == 0) deadline.enforce();
    const Interval bounds{model.column_lower[column], model.column_upper[column]};
    const auto first = matrix.indices.begin() + matrix.starts[column];
    const double scale =
        1 / matrix.values[std::min_element(first, first + matrix.length(column)) - matrix.indices.begin()];
    std::uint64_t hash = 0;
    for (Offset k = matrix.starts[column]; k < matrix.starts[column + 1]; ++k) {
      __builtin_prefetch(&rows[matrix.indices[std::min(k + kEntriesAhead, matrix.nonzeros() - 1)]], 1);
      const double value = matrix.values[k];
      if (value == 0) return true;
      RowSummary& row = rows[matrix.indices[k]];
      row.scale = row.length++ == 0 ? static_cast<float>(1 / value) : row.scale;
      row.least += smaller(value * bounds.lower, value * bounds.upper);
      row.most += larger(value * bounds.lower, value * bounds.upper);
      row.hash += entry_hash(column, value * row.scale);
      hash += entry_hash(matrix.indices[k], value * scale);
    }
    hashes[column] = hash;
  }
  if (has_repeats(hashes)) return true;
  hashes.resize(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    if (may_remove_row(rows[i], model.row_lower[i], model.row_upper[i])) return true;
    hashes[i] = rows[i].hash;
  }
  return has_repeats(hashes);
}

}  // namespace cuabip
