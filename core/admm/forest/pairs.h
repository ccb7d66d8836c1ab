#pragma once

#include <cstring>

#include "core/device/backend.h"

// The pair of entries that each column offers as an edge between two rows.
namespace cuabip {

// An edge is a small part of a longer column, and one GPU thread would take long to find it.
inline constexpr Offset kLongestOfferingColumn = 512;
// A weaker edge costs more in the solves than it saves in passes.
inline constexpr double kWeakestEdge = 0.01;

struct Offer {
  std::uint32_t rank;  // stronger edges come first; 0 if the column offers none
  Index one;
  Index other;
};

// `Lines` is a backend's view of the matrix by column.
template <class Lines>
struct Offers {
  Lines columns;
  Offer* offers;

  CUABIP_SHARED double entry(Index column, Index row) const {
    for (Offset k = columns.start(column); k < columns.start(column + 1); ++k) {
      if (columns.index(k) == row) return columns.value(k);
    }
    return 0;
  }
};

// Strengths within 6% of each other are ordered by a hash. In any smooth order, each round of joining would only reach
// a few rows further along a chain.
CUABIP_SHARED std::uint32_t rank_of_edge(double strength, std::uint32_t edge) {
  constexpr std::uint32_t kHashBits = 19;
  constexpr std::uint32_t kGoldenRatio = 0x9e3779b9U;
  const auto single = static_cast<float>(strength);
  std::uint32_t bits = 0;
  memcpy(&bits, &single, sizeof(bits));
  std::uint32_t hash = edge * kGoldenRatio;
  hash = (hash ^ (hash >> 15U)) * kGoldenRatio;
  return (bits >> kHashBits << kHashBits) | (hash >> (32 - kHashBits));
}

// Choices lead along ever stronger edges to two that chose each other, and the lower of those is the host. Negative if
// they are far off, so that `applicant` waits for the next round.
template <class ChosenBy>
CUABIP_SHARED Index host_of(Index applicant, const ChosenBy& chosen_by) {
  constexpr int kMostHops = 16;
  for (int hop = 0; hop < kMostHops; ++hop) {
    const Index next = chosen_by(applicant);
    if (chosen_by(next) == applicant) return applicant < next ? applicant : next;
    applicant = next;
  }
  return -1;
}

// Each column offers its two heaviest entries in binding rows. The edge's strength is its entry in M over the diagonal:
//   D|a₁a₂| / (|a₁|E₁ + |a₂|E₂) · √(S₁S₂)
template <class Lines>
struct OfferPairs {
  Offers<Lines> offers;
  Index rows;  // higher ones belong to other ranks
  const double* column_weight;
  const double* row_weight;
  const double* row_step;
  const std::uint8_t* binds;

  CUABIP_SHARED void operator()(Offset j) const {
    const auto column = static_cast<Index>(j);
    const Lines& columns = offers.columns;
    const Offset end = columns.start(column + 1);
    Offer offer{};
    double heaviest = 0;
    double next = 0;
    for (Offset k = end - columns.start(column) <= kLongestOfferingColumn ? columns.start(column) : end; k < end; ++k) {
      const Index row = columns.index(k);
      const double load = row < rows && binds[row] != 0 ? std::fabs(columns.value(k)) * row_weight[row] : 0;
      if (load <= next) continue;
      offer.other = load > heaviest ? offer.one : row;
      if (load > heaviest) offer.one = row;
      next = smaller(load, heaviest);
      heaviest = larger(load, heaviest);
    }
    if (next > 0) {
      const double product = heaviest / row_weight[offer.one] * (next / row_weight[offer.other]);
      const double strength =
          column_weight[j] * product / (heaviest + next) * std::sqrt(row_step[offer.one] * row_step[offer.other]);
      if (strength > kWeakestEdge) offer.rank = rank_of_edge(strength, column);
    }
    offers.offers[j] = offer;
  }
};

}  // namespace cuabip
