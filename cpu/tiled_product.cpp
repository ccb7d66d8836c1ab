#include "cpu/tiled_matrix.h"

namespace cuabip {
namespace {

template <class Real>
struct LanesOf {
  using Type [[gnu::vector_size(TiledMatrix::kLanes * sizeof(Real))]] = Real;
};
template <class Real>
using Lanes = typename LanesOf<Real>::Type;

// Plain loads, because hardware gathers are slower on Intel processors with current microcode.
// The hardware's own prefetching of the two streams falls behind when scattered reads compete with it.
template <Entries kEntries, class Values, class Real>
[[gnu::always_inline]] inline void accumulate(const Index* index, Values value, int depth, const Real* x,
                                              Lanes<Real>& sums) {
  for (int k = 0; k < depth; ++k, index += TiledMatrix::kLanes, value.stored += TiledMatrix::kLanes) {
    __builtin_prefetch(index + TiledMatrix::kLookahead);
    if constexpr (sizeof(*value.stored) >= sizeof(Index)) __builtin_prefetch(value.stored + TiledMatrix::kLookahead);
    const Lanes<Real> entries{transformed<kEntries>(value[0]), transformed<kEntries>(value[1]),
                              transformed<kEntries>(value[2]), transformed<kEntries>(value[3])};
    const Lanes<Real> terms = entries * Lanes<Real>{x[index[0]], x[index[1]], x[index[2]], x[index[3]]};
    if constexpr (takes_largest(kEntries)) {
      sums = sums > terms ? sums : terms;
    } else {
      sums += terms;
    }
  }
}

template <Entries kEntries, class Values, class Real>
[[gnu::always_inline]] inline Real long_dot(const Index* index, Values value, int depth, const Real* x) {
  Lanes<Real> sums{};
  accumulate<kEntries>(index, value, depth, x, sums);
  return combined<kEntries>(combined<kEntries>(sums[0], sums[1]), combined<kEntries>(sums[2], sums[3]));
}

}  // namespace

template <class Real, class Work>
void TiledMatrix::dispatch(Entries entries, InstructionSet set, const Work& work) const {
  with_entries<Real>(
      entries, [&](auto tag) { values_.read<Real>([&](auto values) { run_with(set, [&] { work(tag, values); }); }); });
}

template <class Real>
double TiledMatrix::multiply_piece(Index piece, Entries entries, InstructionSet set, const Real* x) const {
  double dot = 0;
  const Offset entry = pieces_[piece].first_entry;
  const int depth = (pieces_[piece].length + kLanes - 1) / kLanes;
  dispatch<Real>(entries, set, [&](auto tag, auto values) {
    values.stored += entry;
    dot = long_dot<tag.value>(indices_.data() + entry, values, depth, x);
  });
  return dot;
}

template <Entries kEntries, class Values, class Real>
void TiledMatrix::multiply_groups(const Tile& tile, Values values, const Real* x, Real* dots) const {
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
      Lanes<Real> sums{};
      const std::uint16_t* rows = group->rows;
      accumulate<kEntries>(index, values, depth, x, sums);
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
    dots[row] = long_dot<kEntries>(index, values, group->depth, x);
  }
}

template <class Real>
void TiledMatrix::multiply_tile(const Tile& tile, Entries entries, InstructionSet set, const Real* x,
                                const double* piece_dots, Real* dots) const {
  dispatch<Real>(entries, set, [&](auto tag, auto values) { multiply_groups<tag.value>(tile, values, x, dots); });
  for (Index k = tile.first_piece; k < tile.first_piece + tile.pieces; ++k) {
    Real& dot = dots[pieces_[k].row - tile.first_row];
    dot = static_cast<Real>(takes_largest(entries) ? larger(dot, piece_dots[k]) : dot + piece_dots[k]);
  }
}

template double TiledMatrix::multiply_piece(Index, Entries, InstructionSet, const float*) const;
template double TiledMatrix::multiply_piece(Index, Entries, InstructionSet, const double*) const;
template void TiledMatrix::multiply_tile(const Tile&, Entries, InstructionSet, const float*, const double*,
                                         float*) const;
template void TiledMatrix::multiply_tile(const Tile&, Entries, InstructionSet, const double*, const double*,
                                         double*) const;

}  // namespace cuabip
