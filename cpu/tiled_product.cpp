#include <type_traits>

#include "cpu/tiled_matrix.h"

namespace cuabip {
namespace {

using Lanes = double __attribute__((vector_size(TiledMatrix::kLanes * sizeof(double))));

// Plain loads, because hardware gathers are slower on Intel processors with current microcode.
// The hardware's own prefetching of the two streams falls behind when scattered reads compete with it.
template <Entries kEntries, class Value>
[[gnu::always_inline]] inline void accumulate(const Index* index, const Value* value, int depth, const double* x,
                                              Lanes& sums) {
  for (int k = 0; k < depth; ++k, index += TiledMatrix::kLanes, value += TiledMatrix::kLanes) {
    __builtin_prefetch(index + TiledMatrix::kLookahead);
    __builtin_prefetch(value + TiledMatrix::kLookahead);
    const Lanes entries{transformed<kEntries>(value[0]), transformed<kEntries>(value[1]),
                        transformed<kEntries>(value[2]), transformed<kEntries>(value[3])};
    sums += entries * Lanes{x[index[0]], x[index[1]], x[index[2]], x[index[3]]};
  }
}

template <Entries kEntries, class Value>
[[gnu::always_inline]] inline double long_dot(const Index* index, const Value* value, int depth, const double* x) {
  Lanes sums{};
  accumulate<kEntries>(index, value, depth, x, sums);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

template <Entries kEntries>
using EntriesTag = std::integral_constant<Entries, kEntries>;

}  // namespace

template <class Work>
void TiledMatrix::dispatch(Entries entries, InstructionSet set, const Work& work) const {
  const auto with_values = [&](auto tag) {
    if (wide_values_.data() != nullptr) return run_with(set, [&] { work(tag, wide_values_.data()); });
    run_with(set, [&] { work(tag, narrow_values_.data()); });
  };
  if (entries == Entries::kPlain) return with_values(EntriesTag<Entries::kPlain>{});
  if (entries == Entries::kSquares) return with_values(EntriesTag<Entries::kSquares>{});
  with_values(EntriesTag<Entries::kMagnitudes>{});
}

double TiledMatrix::multiply_piece(Index piece, Entries entries, InstructionSet set, const double* x) const {
  double dot = 0;
  const Offset entry = pieces_[piece].first_entry;
  const int depth = (pieces_[piece].length + kLanes - 1) / kLanes;
  dispatch(entries, set, [&](auto tag, const auto* values) {
    dot = long_dot<tag.value>(indices_.data() + entry, values + entry, depth, x);
  });
  return dot;
}

void TiledMatrix::multiply_tile(const Tile& tile, Entries entries, InstructionSet set, const double* x,
                                const double* piece_dots, double* dots) const {
  dispatch(entries, set, [this, &tile, x, dots](auto tag, const auto* values) {
    const Index* index = indices_.data() + tile.first_entry;
    const auto* value = values + tile.first_entry;
    const Group* group = groups_.data() + tile.first_group;
    const auto advance = [&] {
      index += Offset{kLanes} * group->depth;
      value += Offset{kLanes} * group->depth;
      ++group;
    };
    for (const Group* end = group + tile.short_groups; group != end; advance()) {
      Lanes sums{};
      accumulate<tag.value>(index, value, group->depth, x, sums);
      for (int lane = 0; lane < kLanes; ++lane) dots[group->rows[lane]] = sums[lane];
    }
    for (const Group* end = group + tile.long_groups; group != end; advance()) {
      dots[group->rows[0]] = long_dot<tag.value>(index, value, group->depth, x);
    }
  });
  for (Index k = tile.first_piece; k < tile.first_piece + tile.pieces; ++k) {
    dots[pieces_[k].row - tile.first_row] += piece_dots[k];
  }
}

}  // namespace cuabip
