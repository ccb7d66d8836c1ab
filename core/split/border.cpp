#include "core/split/border.h"

#include "core/model/collect.h"

namespace cuabip {
namespace {

// A column's slot moves its entries to another rank, which upsets the balance of work. So it must save several rows'.
constexpr Offset kRowSlotsThatAColumnMustSave = 8;

// Finds the slots of the entries in ghost rows. For each peer, those of rows come first.
class SlotPlan {
 public:
  SlotPlan(const SparseMatrix& by_column, const Halo& halo)
      : matrix_(by_column), halo_(halo), owner_(halo.ghosts.size()), row_slot_(halo.ghosts.size(), -1) {
    const int peers = halo.ranks.count();
    for (int peer = 0; peer < peers; ++peer)
      std::fill(owner_.begin() + halo.ghost_starts[peer], owner_.begin() + halo.ghost_starts[peer + 1], peer);
    mark_row_slots();
    row_slots_.resize(peers);
    for (std::size_t ghost = 0; ghost < owner_.size(); ++ghost)
      row_slot_[ghost] = row_slot_[ghost] < 0 ? -1 : row_slots_[owner_[ghost]]++;
  }

  // Calls kept(column, peer, slot, weight) for this rank's end and sent(peer, slot, ghost, weight) for the other's.
  // Returns the number of slots for each peer.
  template <class Kept, class Sent>
  std::vector<Index> for_each_weight(const Kept& kept, const Sent& sent) const {
    std::vector<Index> slots = row_slots_;
    std::vector<Index> last_column(slots.size(), -1);
    for (Index ghost = 0; ghost < std::ssize(owner_); ++ghost) {
      if (row_slot_[ghost] >= 0) sent(owner_[ghost], row_slot_[ghost], ghost, 1.0);
    }
    for (Index column = 0; column < matrix_.height(); ++column) {
      for_ghosts_in(column, [&](Index ghost, double value) {
        const int peer = owner_[ghost];
        if (row_slot_[ghost] >= 0) return kept(column, peer, row_slot_[ghost], value);
        if (std::exchange(last_column[peer], column) != column) kept(column, peer, slots[peer]++, 1.0);
        sent(peer, slots[peer] - 1, ghost, value);
      });
    }
    return slots;
  }

 private:
  template <class Visit>
  void for_ghosts_in(Index column, const Visit& visit) const {
    matrix_.for_each_in(column, [&](Index row, double value) {
      if (row >= halo_.own) visit(row - halo_.own, value);
    });
  }

  // An entry takes its row's slot unless its column has far more entries to share one with.
  void mark_row_slots() {
    std::vector<Index> in_row(owner_.size());
    std::vector<Index> in_column(halo_.ranks.count());
    for (Index column = 0; column < matrix_.height(); ++column)
      for_ghosts_in(column, [&](Index ghost, double /*value*/) { ++in_row[ghost]; });
    for (Index column = 0; column < matrix_.height(); ++column) {
      for_ghosts_in(column, [&](Index ghost, double /*value*/) { ++in_column[owner_[ghost]]; });
      for_ghosts_in(column, [&](Index ghost, double /*value*/) {
        if (in_column[owner_[ghost]] < kRowSlotsThatAColumnMustSave * in_row[ghost]) row_slot_[ghost] = 0;
      });
      for_ghosts_in(column, [&](Index ghost, double /*value*/) { in_column[owner_[ghost]] = 0; });
    }
  }

  const SparseMatrix& matrix_;
  const Halo& halo_;
  std::vector<int> owner_;
  std::vector<Index> row_slot_;
  std::vector<Index> row_slots_;
};

template <class Count>
std::vector<Offset> running_totals(const std::vector<Count>& counts) {
  std::vector<Offset> starts{0};
  for (const Count count : counts) starts.push_back(starts.back() + count);
  return starts;
}

// Listing the lines costs a sweep of its own, which pays only if most are left out.
BorderedMatrix::Side as_side(SparseMatrix weights, std::vector<Offset> slot_starts) {
  BorderedMatrix::Side side{.own = weights.height(), .slot_starts = std::move(slot_starts)};
  for (Index line = 0; line < side.own; ++line) {
    if (weights.length(line) > 0) side.lines.push_back(line);
  }
  if (2 * std::ssize(side.lines) > side.own) {
    side.lines = {};
  } else {
    weights.starts.erase(std::unique(weights.starts.begin(), weights.starts.end()), weights.starts.end());
  }
  side.weights = std::move(weights);
  return side;
}

SparseMatrix own_entries(const SparseMatrix& by_column, Index own) {
  SparseMatrix inside{.width = own};
  inside.starts.reserve(by_column.starts.size());
  inside.indices.reserve(std::ranges::count_if(by_column.indices, [own](Index row) { return row < own; }));
  inside.values.reserve(inside.indices.capacity());
  for (Index column = 0; column < by_column.height(); ++column) {
    by_column.for_each_in(column, [&](Index row, double value) {
      if (row < own) inside.append(row, value);
    });
    inside.end_row();
  }
  return inside;
}

// `weights` name their rows by their place among what each peer has borrowed.
BorderedMatrix::Side row_side(const std::vector<Triplet>& weights, const std::vector<Offset>& starts,
                              const Halo& halo) {
  std::vector<Index> slots(halo.ranks.count());
  for (int peer = 0; peer < halo.ranks.count(); ++peer) {
    for (Offset k = starts[peer]; k < starts[peer + 1]; ++k) slots[peer] = std::max(slots[peer], weights[k].index + 1);
  }
  const std::vector<Offset> slot_starts = running_totals(slots);
  const auto generate = [&](const auto& emit) {
    for (int peer = 0; peer < halo.ranks.count(); ++peer) {
      for (Offset k = starts[peer]; k < starts[peer + 1]; ++k) {
        emit(halo.lent[halo.lent_starts[peer] + weights[k].row], slot_starts[peer] + weights[k].index,
             weights[k].value);
      }
    }
  };
  return as_side(collect(halo.own, static_cast<Index>(slot_starts.back()), generate), slot_starts);
}

}  // namespace

BorderedMatrix with_border(const SparseMatrix& by_column, const Halo& halo) {
  const SlotPlan plan(by_column, halo);
  std::vector<Offset> sent_counts(halo.ranks.count());
  Offset kept_count = 0;
  const std::vector<Offset> slot_starts = running_totals(plan.for_each_weight(
      [&](auto... /*weight*/) { ++kept_count; }, [&](int peer, auto... /*weight*/) { ++sent_counts[peer]; }));

  SparseMatrix kept{.width = static_cast<Index>(slot_starts.back())};
  kept.indices.reserve(kept_count);
  kept.values.reserve(kept_count);
  std::vector<Offset> starts = running_totals(sent_counts);
  std::vector<Offset> next = starts;
  std::vector<Triplet> weights(starts.back());
  plan.for_each_weight(
      [&](Index column, int peer, Index slot, double weight) {
        while (kept.height() < column) kept.end_row();
        kept.append(static_cast<Index>(slot_starts[peer] + slot), weight);
      },
      [&](int peer, Index slot, Index ghost, double weight) {
        weights[next[peer]++] = {static_cast<Index>(ghost - halo.ghost_starts[peer]), slot, weight};
      });
  while (kept.height() < by_column.height()) kept.end_row();
  weights = halo.ranks.all_to_all(weights, starts);
  BorderedMatrix::Side rows = row_side(std::exchange(weights, {}), starts, halo);
  return {own_entries(by_column, halo.own), as_side(std::move(kept), slot_starts), std::move(rows)};
}

}  // namespace cuabip
