#include "core/presolve/postsolve.h"

#include "core/presolve/undo.h"

namespace cuabip {

PostsolveStack::Slice PostsolveStack::keep(std::span<const Entry> entries) {
  const Slice slice{std::ssize(entries_), static_cast<Index>(entries.size())};
  if (entries_.size() + entries.size() > entries_.capacity()) {
    std::vector<Entry> larger = roomy_vector<Entry>(4 * (entries_.size() + entries.size()));
    larger.assign(entries_.begin(), entries_.end());
    entries_ = std::move(larger);
  }
  entries_.insert(entries_.end(), entries.begin(), entries.end());
  return slice;
}

void PostsolveStack::undo(Point& point, Vector& reduced_costs, bool is_ray) const {
  for_each_record<true>(Undo(*this, point, reduced_costs, is_ray));
}

void PostsolveStack::redo(Point& point) const {
  for_each_record<false>([&]<class Record>(const Record& record) {
    if constexpr (Record::kKind == Kind::kSubstitution) {
      point.y[record.row] -=
          (record.cost - sum_except((*this)[record.column_entries], point.y, record.row)) / record.coefficient;
    } else if constexpr (Record::kKind == Kind::kParallelRows) {
      point.y[record.kept] += record.ratio * point.y[record.removed];
    } else if constexpr (Record::kKind == Kind::kParallelColumns) {
      point.x[record.kept] += record.ratio * point.x[record.removed];
    }
  });
}

}  // namespace cuabip
