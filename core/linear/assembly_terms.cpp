#include "core/linear/assembly_terms.h"

#include <numeric>

#include "core/base/parallel.h"
#include "core/base/runs.h"

namespace cuabip {
namespace {

// Calls visit(slot, column, product). Each row has its own slots, so all can run at once.
template <class Visit>
void for_terms_in_parallel(const KktStructure& structure, const Visit& visit) {
  const SparseMatrix& rows = structure.folded_by_position;
  const SparseMatrix& columns = structure.folded_by_column;
  for_each_in_parallel(rows.height(), [&](Index row) {
    for (Offset e = rows.starts[row]; e < rows.starts[row + 1]; ++e) {
      const Index column = rows.indices[e];
      const Offset first = columns.starts[column];
      for (Offset k = first; k <= first + structure.earlier_in_column[e]; ++k)
        visit(structure.slot_in_row(row, columns.indices[k]), column, rows.values[e] * columns.values[k]);
    }
  });
}

}  // namespace

AssemblyTerms::AssemblyTerms(const KktStructure& structure) : fixed(structure.triangle.nonzeros()) {
  for_each_in_parallel(structure.fixed_entries.height(), [&](Index row) {
    structure.fixed_entries.for_each_in(
        row, [&](Index position, double value) { fixed[structure.slot_in_row(row, position)] += value; });
  });
  folded.width = structure.folded_by_position.width;
  folded.starts.assign(fixed.size() + 1, 0);
  for_terms_in_parallel(structure,
                        [&](Offset slot, Index /*column*/, double /*product*/) { ++folded.starts[slot + 1]; });
  std::vector<Offset> next = lengths_into_starts(folded.starts);
  folded.indices.resize(folded.starts.back());
  folded.values.resize(folded.starts.back());
  for_terms_in_parallel(structure, [&](Offset slot, Index column, double product) {
    folded.indices[next[slot]] = column;
    folded.values[next[slot]++] = product;
  });
}

bool AssemblyTerms::are_few(const KktStructure& structure) {
  constexpr Offset kMostTermsPerEntry = 8;  // columns of 15 entries always pass
  const std::vector<Index>& earlier = structure.earlier_in_column;
  const Offset terms = std::accumulate(earlier.begin(), earlier.end(), Offset{std::ssize(earlier)});
  return terms <= kMostTermsPerEntry * (std::ssize(earlier) + structure.triangle.nonzeros());
}

}  // namespace cuabip
