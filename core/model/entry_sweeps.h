#pragma once

#include <array>

#include "core/base/parallel.h"
#include "core/model/sparse_matrix.h"

// Sweeps that call visit(line, index, value) for each entry of a matrix, on OpenMP's threads. No result depends on
// their number. fetch(index) prefetches what a later visit needs.
namespace cuabip {

inline constexpr int kEntriesFetchedAhead = 32;

// One thread takes all entries of a line.
template <class Fetch, class Visit>
void for_entries_by_line(const SparseMatrix& matrix, const Fetch& fetch, const Visit& visit) {
  const Offset last = matrix.nonzeros() - 1;
  for_each_in_parallel(matrix.height(), [&](Index line) {
    for (Offset k = matrix.starts[line]; k < matrix.starts[line + 1]; ++k) {
      fetch(matrix.indices[std::min(k + kEntriesFetchedAhead, last)]);
      visit(line, matrix.indices[k], matrix.values[k]);
    }
  });
}

// One thread takes all entries with an index, in their order.
template <class Fetch, class Visit>
void for_entries_by_index(const SparseMatrix& matrix, const Fetch& fetch, const Visit& visit) {
  // A smaller matrix is in the cache, and picking out a thread's entries would cost more than it saves.
  constexpr Offset kEntriesWorthPicking = 500'000;
  if (matrix.nonzeros() < kEntriesWorthPicking) {
    for (Index line = 0; line < matrix.height(); ++line)
      matrix.for_each_in(line, [&](Index index, double value) { visit(line, index, value); });
    return;
  }
  for_shares_in_parallel(matrix.width, matrix.nonzeros(), [&](Offset first, Offset end) {
    // Picking a batch takes no branch, so that its scattered accesses then overlap.
    constexpr int kBatch = 512;
    std::array<Index, kBatch + 1> marks{};
    std::array<Index, kBatch> lines;
    std::array<Index, kBatch> picked;
    Index next_line = 1;
    Index line = 0;
    for (Offset start = 0; start < matrix.nonzeros(); start += kBatch) {
      const auto size = static_cast<int>(std::min<Offset>(kBatch, matrix.nonzeros() - start));
      const Index* indices = matrix.indices.data() + start;
      for (; matrix.starts[next_line] < start + size; ++next_line) marks[matrix.starts[next_line] - start] = next_line;
      int count = 0;
      for (int k = 0; k < size; ++k) {
        lines[count] = line = std::max(line, marks[k]);
        picked[count] = k;
        count += static_cast<std::uint64_t>(indices[k] - first) < static_cast<std::uint64_t>(end - first) ? 1 : 0;
      }
      for (int k = 0; k < std::min(kEntriesFetchedAhead, count); ++k) fetch(indices[picked[k]]);
      for (int k = 0; k < count; ++k) {
        if (k + kEntriesFetchedAhead < count) fetch(indices[picked[k + kEntriesFetchedAhead]]);
        visit(lines[k], indices[picked[k]], matrix.values[start + picked[k]]);
      }
    }
  });
}

// The usual `fetch`, for visits that use an array at the index.
template <class Element>
auto fetching(const std::vector<Element>& array) {
  return [data = array.data()](Index index) { __builtin_prefetch(data + index, 1); };
}

}  // namespace cuabip
