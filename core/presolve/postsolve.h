#pragma once

#include <deque>
#include <tuple>
#include <vector>

#include "core/model/basis.h"
#include "core/model/model.h"
#include "core/presolve/sparse_lines.h"

namespace cuabip {

struct Interval {
  double lower;
  double upper;
};

// The reductions, in order, with all that is needed to undo them. Undoing goes by the signs of multipliers and never
// by which bounds are active, so it keeps both objectives of any point, vertex or not, exact or not.
class PostsolveStack {
 public:
  enum class Kind : std::uint8_t {
    kFixedColumn,
    kTightenedBound,
    kForcingRow,
    kSubstitution,
    kParallelRows,
    kParallelColumns
  };
// Without padding: a model may have a record for most of its rows.
#pragma pack(push, 4)
  struct Slice {
    Offset start = 0;
    Index length = 0;
  };
  struct FixedColumn {
    static constexpr Kind kKind = Kind::kFixedColumn;
    Index column;
    double value;
    double cost;
    Slice entries;
    Slice curvature;
  };
  // The row implied a tighter bound on the column.
  struct TightenedBound {
    static constexpr Kind kKind = Kind::kTightenedBound;
    Index column;
    Index row;
    double coefficient;
    bool is_lower;
    Interval tightened;
    Slice row_entries;  // none if the column is the row's only one
  };
#pragma pack(pop)
  // The row could only hold with each of its columns at a bound.
  struct ForcingRow {
    static constexpr Kind kKind = Kind::kForcingRow;
    Index row;
    bool at_upper;
    Slice entries;
  };
  // The column was solved for from the row.
  struct Substitution {
    static constexpr Kind kKind = Kind::kSubstitution;
    Index column;
    Index row;
    double coefficient;
    double cost;
    Interval column_bounds;
    Interval row_bounds;
    Slice row_entries;
    Slice column_entries;
  };
  // removed = ratio · kept
  struct ParallelRows {
    static constexpr Kind kKind = Kind::kParallelRows;
    Index kept;
    Index removed;
    double ratio;
    bool took_lower;
    bool took_upper;
  };
  // removed = ratio · kept, so kept now stands for kept + ratio · removed.
  struct ParallelColumns {
    static constexpr Kind kKind = Kind::kParallelColumns;
    Index kept;
    Index removed;
    double ratio;
    Interval kept_bounds;
    Interval removed_bounds;
  };

  Slice keep(std::span<const Entry> entries);
  template <class Record>
  void push(const Record& record) {
    std::get<std::deque<Record>>(records_).push_back(record);
    kinds_.push_back(Record::kKind);
  }
  std::span<const Entry> operator[](Slice slice) const {
    return std::span(entries_).subspan(slice.start, slice.length);
  }

  // All three vectors have the original's size. For a ray, costs and finite bounds count as zero.
  void undo(Point& point, Vector& reduced_costs, bool is_ray) const;
  // For a vertex of an LP. At first the removed rows are basic and the removed columns are not. In a degenerate LP the
  // basis may need a few pivots afterwards. A nonbasic column's side is left to the caller, who knows its bounds.
  void undo_vertex(Point& point, Vector& reduced_costs, Basis& basis) const;
  // The other way, for a warm start.
  void redo(Point& point) const;

 private:
  // Calls visit(record) for each, the last one first if `kIsBackward`.
  template <bool kIsBackward, class Visit>
  void for_each_record(Visit visit) const {
    const auto first_of = [](const auto& all) {
      if constexpr (kIsBackward) {
        return all.rbegin();
      } else {
        return all.begin();
      }
    };
    const auto walk = [&](auto... next) {
      auto kind = first_of(kinds_);
      for (std::size_t left = kinds_.size(); left > 0; --left, ++kind)
        ((*kind == decltype(next)::value_type::kKind ? visit(*next++) : void()), ...);
    };
    std::apply([&](const auto&... of_a_kind) { walk(first_of(of_a_kind)...); }, records_);
  }

  // Each kind apart, because they differ in size. A vector would be copied as it grows.
  std::tuple<std::deque<FixedColumn>, std::deque<TightenedBound>, std::deque<ForcingRow>, std::deque<Substitution>,
             std::deque<ParallelRows>, std::deque<ParallelColumns>>
      records_;
  std::deque<Kind> kinds_;
  std::vector<Entry> entries_;
};

}  // namespace cuabip
