#include <numeric>

#include "cpu/tiled_matrix.h"

namespace cuabip {
namespace {

using Lanes = double __attribute__((vector_size(TiledMatrix::kLanes * sizeof(double))));

// Plain loads, because hardware gathers are slower on Intel processors with current microcode.
// The hardware's own prefetching of the two streams falls behind when scattered reads compete with it.
template <Entries kEntries, class Values>
[[gnu::always_inline]] inline void accumulate(const Index* index, Values value, int depth, const double* x,
                                              Lanes& sums) {
  for (int k = 0; k < depth; ++k, index += TiledMatrix::kLanes, value.stored += TiledMatrix::kLanes) {
    __builtin_prefetch(index + TiledMatrix::kLookahead);
    if constexpr (sizeof(*value.stored) >= sizeof(Index)) __builtin_prefetch(value.stored + TiledMatrix::kLookahead);
    const Lanes entries{transformed<kEntries>(value[0]), transformed<kEntries>(value[1]),
                        transformed<kEntries>(value[2]), transformed<kEntries>(value[3])};
    const Lanes terms = entries * Lanes{x[index[0]], x[index[1]], x[index[2]], x[index[3]]};
    if constexpr (takes_largest(kEntries)) {
      sums = sums > terms ? sums : terms;
    } else {
      sums += terms;
    }
  }
}

template <Entries kEntries, class Values>
[[gnu::always_inline]] inline double long_dot(const Index* index, Values value, int depth, const double* x) {
  Lanes sums{};
  accumulate<kEntries>(index, value, depth, x, sums);
  return combined<kEntries>(combined<kEntries>(sums[0], sums[1]), combined<kEntries>(sums[2], sums[3]));
}

}  // namespace

template <class Work>
void TiledMatrix::dispatch(Entries entries, InstructionSet set, const Work& work) const {
  with_entries(entries,
               [&](auto tag) { values_.read([&](auto values) { run_with(set, [&] { work(tag, values); }); }); });
}

double TiledMatrix::multiply_piece(Index piece, Entries entries, InstructionSet set, const double* x) const {
  double dot = 0;
  const Offset entry = pieces_[piece].first_entry;
  const int depth = (pieces_[piece].length + kLanes - 1) / kLanes;
  dispatch(entries, set, [&](auto tag, auto values) {
    values.stored += entry;
    dot = long_dot<tag.value>(indices_.data() + entry, values, depth, x);
  });
  return dot;
}

template <Entries kEntries, bool kSkips, class Values>
void TiledMatrix::multiply_groups(const Tile& tile, Values values, const double* x, const std::uint8_t* idle,
                                  double* dots) const {
  // Testing a shallower group costs as much as multiplying it.
  constexpr int kLeastDepthToSkip = 4;
  const Index* index = indices_.data() + tile.first_entry;
  values.stored += tile.first_entry;
  const Group* group = groups_.data() + tile.first_group;
  const auto advance = [&](int depth) {
    index += Offset{kLanes} * depth;
    values.stored += Offset{kLanes} * depth;
    ++group;
  };
  const Index* prefetch = prefetches_.data() + tile.first_prefetch;
  const Index prefetches = tile.prefetches;
  const Group* end = group + tile.short_groups;
  const auto multiply_run = [&](auto depth) {
    for (; group != end && group->depth == depth; advance(depth)) {
      for (Index k = 0; k < prefetches; ++k) __builtin_prefetch(x + *prefetch++, 0, 2);
      Lanes sums{};
      const std::uint16_t* rows = group->rows;
      if (kSkips && depth >= kLeastDepthToSkip && rows[3] != kTileRows &&
          (idle[rows[0]] & idle[rows[1]] & idle[rows[2]] & idle[rows[3]]) != 0) {
        sums += kSkippedDot;
      } else {
        accumulate<kEntries>(index, values, depth, x, sums);
      }
      for (int lane = 0; lane < kLanes; ++lane) dots[rows[lane]] = sums[lane];
    }
  };
  // Most lines of a real LP are this short, and their loops are worth unrolling.
  if constexpr (kEntries == Entries::kPlain) {
    multiply_run(std::integral_constant<int, 0>{});
    multiply_run(std::integral_constant<int, 1>{});
    multiply_run(std::integral_constant<int, 2>{});
    multiply_run(std::integral_constant<int, 3>{});
    multiply_run(std::integral_constant<int, 4>{});
  }
  while (group != end) multiply_run(int{group->depth});
  for (end = group + tile.long_groups; group != end; advance(group->depth)) {
    const int row = group->rows[0];
    dots[row] = kSkips && idle[row] != 0 ? kSkippedDot : long_dot<kEntries>(index, values, group->depth, x);
  }
}

bool TiledMatrix::multiply_tile(const Tile& tile, Entries entries, InstructionSet set, const double* x,
                                const double* piece_dots, const std::uint8_t* idle, double* dots) const {
  // Short rows are skipped four at a time, which seldom works below this share.
  constexpr double kLeastIdleShare = 0.8;
  bool is_needed = true;
  dispatch(entries, set, [&](auto tag, auto values) {
    if (tag.value == Entries::kPlain && idle != nullptr) {
      const std::uint8_t* flags = idle + tile.first_row;
      const int count = std::accumulate(flags, flags + tile.rows, std::uint16_t{0});
      is_needed = count < tile.rows;
      if (!is_needed) return;
      if (count >= kLeastIdleShare * tile.rows || (count > 0 && tile.long_groups > tile.short_groups))
        return multiply_groups<Entries::kPlain, true>(tile, values, x, flags, dots);
    }
    multiply_groups<tag.value, false>(tile, values, x, nullptr, dots);
  });
  for (Index k = tile.first_piece; is_needed && k < tile.first_piece + tile.pieces; ++k) {
    double& dot = dots[pieces_[k].row - tile.first_row];
    dot = takes_largest(entries) ? larger(dot, piece_dots[k]) : dot + piece_dots[k];
  }
  return is_needed;
}

}  // namespace cuabip
