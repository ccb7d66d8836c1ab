#pragma once

#include "core/admm/forest/pairs.h"

// Borůvka's rule on a graph that contracts. In a round each block chooses the block to which its edges are heaviest in
// sum, so a group of rows that hangs by a thread closes up before it follows the thread. The strongest single edge, by
// which a forest grows, cuts through such groups and leaves CG up to twice the steps.
namespace cuabip {

struct Coupling {
  Index one;  // the lower head
  Index other;
  unsigned weight;  // 0 once it joins nothing
};

// Each array covers the rows, except `couplings`, which has a place for each entry of A. A block is known by one of
// its rows, its head.
struct Growth {
  Coupling* couplings;
  Index* head;
  Index* size;                 // this and the next two count at heads only
  unsigned long long* choice;  // a rank and then the other head, or 0
  Index* host;                 // the head that it joins
  Index most_rows;

  CUABIP_SHARED Index chosen(Offset block) const { return static_cast<Index>(static_cast<unsigned>(choice[block])); }
};

struct GrowthScalars {
  LoopFlag rounds_left;
};

// A's columns, with the rows scaled so that K has a unit diagonal.
template <class Lines>
struct ScaledColumns {
  Lines lines;
  Index rows;  // higher ones belong to other ranks
  const float* inverse_diagonal;

  CUABIP_SHARED double magnitude(Offset entry) const {
    const Index row = lines.index(entry);
    return row < rows ? std::fabs(lines.value(entry)) * std::sqrt(double{inverse_diagonal[row]}) : 0.0;
  }
  // Negative if the column has none, or is too long.
  CUABIP_SHARED Offset heaviest_entry(Index column) const {
    const Offset end = lines.start(column + 1);
    Offset heaviest = -1;
    double load = 0;
    for (Offset k = end - lines.start(column) <= kLongestOfferingColumn ? lines.start(column) : end; k < end; ++k) {
      const double own = magnitude(k);
      heaviest = own > load ? k : heaviest;
      load = larger(load, own);
    }
    return heaviest;
  }
};

// Each column couples the row of its heaviest entry to its other rows, by their term in the scaled K.
template <class Lines>
struct OfferCouplings {
  static constexpr bool kIsScalar = true;
  static constexpr double kWeightOfOne = 1024;
  // A later layer closes up around what an earlier one has cut.
  static constexpr double kWeightOfACut = 8;
  struct Cut {
    double strength;
    double couplings;
  };
  ScaledColumns<Lines> columns;
  const double* step;
  const Index* earlier_head;  // null for the first layer
  Coupling* couplings;

  CUABIP_SHARED Cut operator()(Offset j) const {
    const auto column = static_cast<Index>(j);
    const Offset heaviest = columns.heaviest_entry(column);
    Cut cut{};
    if (heaviest < 0) return cut;
    const Index one = columns.lines.index(heaviest);
    const double load = step[j] * columns.magnitude(heaviest);
    for (Offset k = columns.lines.start(column); k < columns.lines.start(column + 1); ++k) {
      const double strength = smaller(1, load * columns.magnitude(k));
      if (k == heaviest || !(strength > kWeakestEdge)) continue;
      const Index other = columns.lines.index(k);
      const bool is_cut = earlier_head != nullptr && earlier_head[one] != earlier_head[other];
      couplings[k] = {one, other, static_cast<unsigned>(kWeightOfOne * strength * (is_cut ? kWeightOfACut : 1))};
      if (is_cut) cut = {cut.strength + strength, cut.couplings + 1};
    }
    return cut;
  }
};

struct StartSingleBlocks {
  static constexpr bool kIsScalar = true;
  Growth growth;
  CUABIP_SHARED void operator()(Offset i) const {
    growth.head[i] = growth.host[i] = static_cast<Index>(i);
    growth.size[i] = 1;
  }
};

struct ContractCouplings {
  static constexpr bool kIsScalar = true;
  Growth growth;
  CUABIP_SHARED void operator()(Offset k) const {
    const Coupling old = growth.couplings[k];
    if (old.weight == 0) return;
    const Index one = growth.host[old.one];
    const Index other = growth.host[old.other];
    const bool can_join = one != other && growth.size[one] + growth.size[other] <= growth.most_rows;
    growth.couplings[k] = {one < other ? one : other, one < other ? other : one, can_join ? old.weight : 0U};
  }
};

struct ClearSlots {
  unsigned* slots;
  CUABIP_SHARED void operator()(Offset k) const { slots[k] = 0; }
};

CUABIP_SHARED std::uint32_t hash_of(const Coupling& coupling) {
  constexpr unsigned long long kGoldenRatio = 0x9e3779b97f4a7c15ULL;
  const unsigned long long mixed =
      (static_cast<unsigned long long>(coupling.one) << 32U | static_cast<unsigned>(coupling.other)) * kGoldenRatio;
  return static_cast<std::uint32_t>((mixed ^ mixed >> 32U) * kGoldenRatio >> 32U);
}

// Couplings of the same two blocks meet in a hash table, and the first to come takes the others' weight. Which one that
// is changes nothing.
struct MergeCouplings {
  static constexpr bool kIsScalar = true;
  Coupling* couplings;
  unsigned* slots;  // a coupling's place plus 1
  unsigned long long slot_count;

  CUABIP_SHARED void operator()(Offset k) const {
    // Others add to this weight only once it has claimed a slot.
    const Coupling own = couplings[k];
    if (own.weight == 0) return;
    for (auto slot = hash_of(own) * slot_count >> 32U;; slot = slot + 1 < slot_count ? slot + 1 : 0) {
      const unsigned holder = claim_atomically(slots + slot, static_cast<unsigned>(k) + 1);
      if (holder == 0) return;
      Coupling& first = couplings[holder - 1];
      if (first.one != own.one || first.other != own.other) continue;
      add_atomically(&first.weight, own.weight);
      couplings[k].weight = 0;
      return;
    }
  }
};

struct ChooseBlocks {
  static constexpr bool kIsScalar = true;
  Growth growth;
  CUABIP_SHARED void operator()(Offset k) const {
    const Coupling coupling = growth.couplings[k];
    if (coupling.weight == 0) return;
    const auto rank = static_cast<unsigned long long>(rank_of_edge(coupling.weight, hash_of(coupling))) << 32U;
    raise_atomically(growth.choice + coupling.one, rank | static_cast<unsigned>(coupling.other));
    raise_atomically(growth.choice + coupling.other, rank | static_cast<unsigned>(coupling.one));
  }
};

// Those without a host go to the last bucket.
struct KeyByHost {
  static constexpr bool kIsScalar = true;
  Growth growth;
  Index rows;
  Index* keys;
  CUABIP_SHARED void operator()(Offset i) const {
    const auto chosen_by = [&](Index block) { return growth.chosen(block); };
    const Index host = growth.choice[i] != 0 ? host_of(static_cast<Index>(i), chosen_by) : -1;
    growth.host[i] = static_cast<Index>(i);
    keys[i] = host >= 0 && host != i ? host : rows;
  }
};

// A host takes its own choice, then those that chose one of the two, and then the rest, for as long as they fit.
struct AdmitApplicants {
  static constexpr bool kIsScalar = true;
  Growth growth;
  const Index* applicants;
  const Index* starts;
  CUABIP_SHARED void operator()(Offset i) const {
    const Index count = starts[i + 1] - starts[i];
    if (count == 0) return;
    const auto host = static_cast<Index>(i);
    const Index partner = growth.chosen(host);
    Index size = growth.size[host] + growth.size[partner];
    growth.host[partner] = host;
    for (int turn = 0; turn < 2; ++turn) {
      for (Index k = 0; k < count && k < growth.most_rows; ++k) {
        const Index block = applicants[starts[i] + k];
        const bool is_near = growth.chosen(block) == host || growth.chosen(block) == partner;
        if (block == partner || is_near != (turn == 0) || size + growth.size[block] > growth.most_rows) continue;
        size += growth.size[block];
        growth.host[block] = host;
      }
    }
    growth.size[host] = size;
  }
};

struct FollowHosts : EndsLoopBody {
  static constexpr bool kIsScalar = true;
  Growth growth;
  CUABIP_SHARED double operator()(Offset i) const {
    growth.head[i] = growth.host[growth.head[i]];
    growth.choice[i] = 0;
    return growth.host[i] != i ? 1 : 0;
  }
  CUABIP_SHARED static void finish(GrowthScalars& scalars, double joined) {
    scalars.rounds_left = joined > 0 ? scalars.rounds_left - 1 : 0;
  }
};

}  // namespace cuabip
