#pragma once

#include "core/admm/blocks/layout.h"

// LDL' of each block's part of K = A T A' + W, scaled to a unit diagonal. The solves scale by K's present diagonal, so
// a factor of an earlier metric still serves.
namespace cuabip {

struct BlockFactor {
  float* multipliers;     // for each link
  float* inverse_pivots;  // for each node, like the next
  float* scales;
};

struct SetNodeScales {
  static constexpr bool kIsScalar = true;
  const Index* rows;
  const float* inverse_diagonal;
  float* scales;
  CUABIP_SHARED void operator()(Offset node) const { scales[node] = std::sqrt(inverse_diagonal[rows[node]]); }
};

struct FactorBlocks {
  // The diagonal and A's entries come rounded to single precision, and dependent rows would leave no pivot.
  static constexpr double kShift = 1e-6;
  struct Scratch {
    std::uint8_t places[kMostBlockRows * (kMostBlockRows - 1) / 2];  // of each entry of L within its column
    std::uint16_t starts[kMostBlockRows + 1];
    double diagonal[kMostBlockRows];
    double terms[kMostBlockRows];

    CUABIP_SHARED std::uint8_t& place(int row, int column) {
      return places[column * (2 * kMostBlockRows - 3 - column) / 2 + row - 1];
    }
    CUABIP_SHARED int entry(int row, int column) { return starts[column] + place(row, column); }
  };
  BlockLayout layout;
  BlockFactor factor;
  const double* step;
  double* room;  // for each link

  template <class Team>
  CUABIP_SHARED void assemble(const BlockLayout::Group& group, double* values, const Team& team,
                              Scratch& scratch) const {
    const float* scales = factor.scales + group.first;
    group.for_each_piece([&](const Member* piece, int length) {
      const double root = std::sqrt(step[piece->column]);
      team.each(length, [&](int k) { scratch.terms[k] = root * piece[k].value * scales[piece[k].node]; });
      team.each(length, [&](int k) {
        const int one = piece[k].node;
        const double term = scratch.terms[k];
        for (int earlier = 0; earlier < k; ++earlier) {
          if (piece[earlier].block != piece[k].block) continue;
          const int other = piece[earlier].node;
          values[scratch.entry(one > other ? one : other, one > other ? other : one)] += term * scratch.terms[earlier];
        }
      });
    });
  }

  // Leaves the column itself unscaled.
  template <class Team>
  CUABIP_SHARED static void eliminate(int column, const std::uint8_t* below, double* values, const Team& team,
                                      Scratch& scratch) {
    const int start = scratch.starts[column];
    const int end = scratch.starts[column + 1];
    const double inverse_pivot = usable_inverse(scratch.diagonal[column]);
    team.each(end - start, [&](int k) {
      const int target = below[start + k];
      const double multiplier = values[start + k] * inverse_pivot;
      scratch.diagonal[target] -= multiplier * values[start + k];
      double* target_values = values + scratch.starts[target];
      for (int later = start + k + 1; later < end; ++later)
        target_values[scratch.place(below[later], target)] -= multiplier * values[later];
    });
  }

  // A node whose pivot is lost to rounding is left uncoupled.
  CUABIP_SHARED static double usable_inverse(double pivot) { return pivot > kShift / 2 ? 1 / pivot : 0.0; }

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const BlockLayout::Group group = layout.group(index);
    const Offset first_link = layout.link_starts[index];
    const std::uint8_t* below = layout.below + first_link;
    const std::uint16_t* ends = layout.column_ends + group.first;
    double* values = room + first_link;
    team.each(group.size, [&](int column) {
      const int start = column > 0 ? ends[column - 1] : 0;
      for (int k = start; k < ends[column]; ++k) {
        scratch.place(below[k], column) = static_cast<std::uint8_t>(k - start);
        values[k] = 0;
      }
      if (column == 0) scratch.starts[0] = 0;
      scratch.starts[column + 1] = ends[column];
      scratch.diagonal[column] = 1 + kShift;
    });
    assemble(group, values, team, scratch);
    for (int column = 0; column < group.size; ++column) eliminate(column, below, values, team, scratch);
    team.each(group.size, [&](int k) {
      scratch.terms[k] = usable_inverse(scratch.diagonal[k]);
      factor.inverse_pivots[group.first + k] = scratch.terms[k] > 0 ? static_cast<float>(scratch.terms[k]) : 1.0F;
    });
    team.each(ends[group.size - 1], [&](int k) {
      const Link link = layout.links[first_link + k];
      factor.multipliers[first_link + k] =
          flushed(static_cast<float>(values[scratch.entry(link.row, link.column)] * scratch.terms[link.column]));
    });
  }
};

// solution = M⁻¹·rhs, and energies = each group's part of rhs'M⁻¹rhs. The scaled rhs must fit single precision.
template <class Real>
struct SolveBlocks : HotKernel {
  // Most groups have fewer, and four such blocks of threads share a multiprocessor.
  static constexpr int kMostStagedLinks = 3500;
  struct Scratch {
    float values[kMostBlockRows];
    std::uint16_t round_ends[2 * kMostBlockRows];
    Link links[kMostStagedLinks];
    float multipliers[kMostStagedLinks];
  };
  BlockLayout layout;
  BlockFactor factor;
  const Real* rhs;
  Real* solution;
  double* energies;
  bool adds;  // to the solution

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const BlockLayout::Group group = layout.group(index);
    const Offset first_link = layout.link_starts[index];
    const auto count = static_cast<int>(layout.link_starts[index + 1] - first_link);
    const int round_count = layout.round_counts[index];
    const Link* links = layout.links + first_link;
    const float* multipliers = factor.multipliers + first_link;
    const float* scales = factor.scales + group.first;
    const float* inverse_pivots = factor.inverse_pivots + group.first;
    float* values = scratch.values;
    team.await_inputs();
    const Rounds rounds{team.staged(layout.round_ends + Offset{2} * group.first, round_count, scratch.round_ends),
                        round_count};
    if (count <= kMostStagedLinks) {
      links = team.staged(links, count, scratch.links);
      multipliers = team.staged(multipliers, count, scratch.multipliers);
    }
    team.each(group.size, [&](int k) { values[k] = static_cast<float>(scales[k] * rhs[group.rows[k]]); });
    team.forward(rounds, [&](int k) {
      const Link link = links[k];
      values[link.row] -= multipliers[k] * values[link.column];
    });
    const double energy = team.sum(group.size, [&](int k) { return values[k] * values[k] * inverse_pivots[k]; });
    team.each(group.size, [&](int k) { values[k] *= inverse_pivots[k]; });
    team.backward(rounds, [&](int k) {
      const Link link = links[k];
      values[link.column] -= multipliers[k] * values[link.row];
    });
    team.each(group.size, [&](int k) {
      solution[group.rows[k]] = (adds ? solution[group.rows[k]] : 0) + Real{scales[k]} * values[k];
    });
    team.once([&] { energies[index] = energy; });
  }
};

}  // namespace cuabip
