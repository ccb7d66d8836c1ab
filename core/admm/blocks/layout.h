#pragma once

#include "core/admm/blocks/node_set.h"
#include "core/admm/forest/pairs.h"

// The blocks as the factorization and the solves walk them. Blocks of one size are packed into groups, each of which is
// one team's work. A group's rows are called nodes, and are numbered in the order of elimination.
namespace cuabip {

// An entry of A in one of a group's rows. Those of one column follow one another, and form a piece.
struct Member {
  Index column;
  float value;
  std::uint8_t node;
  std::uint8_t block;  // within the group
};

// An entry of L.
struct alignas(2) Link {
  std::uint8_t row;
  std::uint8_t column;
};

struct BlockLayout {
  Index* group_starts;
  Index* member_starts;  // for each group, like the next two
  Offset* link_starts;
  std::uint16_t* round_counts;
  Index* rows;                 // for each node, like the next
  std::uint16_t* column_ends;  // in `below`, within the group
  std::uint16_t* round_ends;   // two for each node; a group's stand at its start
  Member* members;
  std::uint8_t* below;  // the rows of L, column by column
  Link* links;          // round by round: no two of a round share a node

  struct Group {
    Index first;
    int size;
    Index* rows;
    Member* members;
    Index member_count;

    // Calls visit(piece, length) for the pieces that couple nodes.
    template <class Visit>
    CUABIP_SHARED void for_each_piece(const Visit& visit) const {
      for (Index start = 0, end = 1; start < member_count; start = end++) {
        while (end < member_count && members[end].column == members[start].column) ++end;
        if (end - start > 1) visit(members + start, end - start);
      }
    }
  };
  CUABIP_SHARED Group group(Offset index) const {
    const Index first = group_starts[index];
    return {first, group_starts[index + 1] - first, rows + first, members + member_starts[index],
            member_starts[index + 1] - member_starts[index]};
  }
};

template <class Lines>
struct CountEntries {
  static constexpr bool kIsScalar = true;
  Lines columns;
  Index column_count;
  Offset* count;
  CUABIP_SHARED void operator()(Offset /*only*/) const { *count = columns.start(column_count); }
};

// These three sort the rows by their block's size, and then by block.
struct KeyByHead {
  static constexpr bool kIsScalar = true;
  const Index* head;
  Index* keys;
  CUABIP_SHARED void operator()(Offset i) const { keys[i] = head[i]; }
};

struct KeyByBlockSize {
  static constexpr bool kIsScalar = true;
  const Index* head;
  const Index* by_block;
  const Index* block_starts;
  Index* keys;
  CUABIP_SHARED void operator()(Offset k) const {
    const Index block = head[by_block[k]];
    keys[k] = block_starts[block + 1] - block_starts[block];
  }
};

struct NodePlace {
  Index group;  // or the count of groups, for a row that is a block of its own
  std::uint8_t node;
  std::uint8_t block;
};

struct PlaceNodes {
  struct Scratch {};
  BlockLayout layout;
  const Index* head;
  const Index* by_block;
  const Index* block_starts;
  Index groups;
  NodePlace* places;

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& /*scratch*/) const {
    const Index first = layout.group_starts[index];
    team.each(layout.group_starts[index + 1] - first, [&](int k) {
      const Index row = layout.rows[first + k] = by_block[layout.rows[first + k]];
      const Index size = block_starts[head[row] + 1] - block_starts[head[row]];
      places[row] = {size > 1 ? static_cast<Index>(index) : groups, static_cast<std::uint8_t>(k),
                     static_cast<std::uint8_t>(k / size)};
    });
  }
};

// An element takes a run of A's entries, because one column may hold most of them. Such a long one would fill every
// block, and counts only on the diagonal.
template <class Lines>
struct KeyEntriesByGroup {
  static constexpr bool kIsScalar = true;
  static constexpr Offset kRun = 64;
  Lines columns;
  Index column_count;
  Index rows;  // higher ones belong to other ranks
  Index groups;
  const NodePlace* places;
  Member* unsorted;
  Index* keys;

  CUABIP_SHARED void operator()(Offset run) const {
    const Offset first = run * kRun;
    Index column = 0;
    for (Index beyond = column_count; beyond - column > 1;) {
      const Index middle = column + (beyond - column) / 2;
      (columns.start(middle) <= first ? column : beyond) = middle;
    }
    for (Offset k = first; k < first + kRun && k < columns.start(column_count); ++k) {
      while (columns.start(column + 1) <= k) ++column;
      const bool couples =
          columns.index(k) < rows && columns.start(column + 1) - columns.start(column) <= kLongestOfferingColumn;
      const NodePlace place = couples ? places[columns.index(k)] : NodePlace{groups, 0, 0};
      keys[k] = place.group;
      unsorted[k] = {column, static_cast<float>(columns.value(k)), place.node, place.block};
    }
  }
};

template <class Element>
struct Gather {
  static constexpr bool kIsScalar = true;
  const Index* order;
  const Element* source;
  Element* target;
  CUABIP_SHARED void operator()(Offset k) const { target[k] = source[order[k]]; }
};

// Orders a group's nodes by minimum degree. Leaves each column of L in `patterns`, and their count in link_starts.
struct OrderByDegree {
  struct Scratch {
    NodeSet neighbours[kMostBlockRows];
    unsigned merits[kMostBlockRows];  // 0 once eliminated
    Index rows[kMostBlockRows];
    std::uint8_t places[kMostBlockRows];
    unsigned best;
  };
  BlockLayout layout;
  NodeSet* patterns;

  CUABIP_SHARED static void rate(Scratch& scratch, int node) {
    scratch.neighbours[node].erase(node);
    scratch.merits[node] = (kMostBlockRows - scratch.neighbours[node].size()) * kMostBlockRows + node;
  }

  template <class Team>
  CUABIP_SHARED static void eliminate(int place, int size, const Team& team, Scratch& scratch) {
    team.once([&] { scratch.best = 0; });
    team.each(size, [&](int k) { team.raise(scratch.best, scratch.merits[k]); });
    const auto pivot = static_cast<int>(scratch.best % kMostBlockRows);
    const NodeSet clique = scratch.neighbours[pivot];
    team.each(NodeSet::kWords, [&](int word) {
      clique.for_each_in_word(word, [&](int node) {
        scratch.neighbours[node].unite(clique);
        scratch.neighbours[node].erase(pivot);
        rate(scratch, node);
      });
      if (word > 0) return;
      scratch.merits[pivot] = 0;
      scratch.places[pivot] = static_cast<std::uint8_t>(place);
    });
  }

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const BlockLayout::Group group = layout.group(index);
    if (group.member_count == 0) return;
    team.each(group.size, [&](int k) {
      scratch.neighbours[k] = {};
      scratch.rows[k] = group.rows[k];
    });
    group.for_each_piece([&](const Member* piece, int length) {
      team.each(length, [&](int k) {
        NodeSet& neighbours = scratch.neighbours[piece[k].node];
        for (int other = 0; other < length; ++other) {
          if (piece[other].block == piece[k].block) neighbours.insert(piece[other].node);
        }
      });
    });
    team.each(group.size, [&](int k) { rate(scratch, k); });
    for (int place = 0; place < group.size; ++place) eliminate(place, group.size, team, scratch);
    team.each(group.member_count, [&](int k) { group.members[k].node = scratch.places[group.members[k].node]; });
    const double links = team.sum(group.size, [&](int k) {
      NodeSet pattern{};
      scratch.neighbours[k].for_each([&](int node) { pattern.insert(scratch.places[node]); });
      patterns[group.first + scratch.places[k]] = pattern;
      group.rows[scratch.places[k]] = scratch.rows[k];
      return static_cast<double>(pattern.size());
    });
    team.once([&] { layout.link_starts[index + 1] = static_cast<Offset>(links); });
  }
};

// Gives each entry of L the first round after those that last used its two nodes. Entry (i, j) gets at most round
// i + j - 1. A GPU runs a round at once, and a CPU finds that neighbours in the list seldom wait for each other.
struct ScheduleLinks {
  struct Scratch {
    std::uint16_t free_from[kMostBlockRows];
  };
  BlockLayout layout;
  const NodeSet* patterns;

  template <class Take>
  CUABIP_SHARED void schedule(const BlockLayout::Group& group, Scratch& scratch, const Take& take) const {
    std::uint16_t* free_from = scratch.free_from;
    for (int k = 0; k < group.size; ++k) free_from[k] = 0;
    for (int column = 0; column < group.size; ++column) {
      int round = free_from[column];
      patterns[group.first + column].for_each([&](int row) {
        round = round > free_from[row] ? round : free_from[row];
        take(Link{static_cast<std::uint8_t>(row), static_cast<std::uint8_t>(column)}, round);
        free_from[row] = static_cast<std::uint16_t>(++round);
      });
    }
  }

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const BlockLayout::Group group = layout.group(index);
    std::uint16_t* ends = layout.round_ends + Offset{2} * group.first;
    const Offset first_link = layout.link_starts[index];
    team.once([&] {
      int rounds = 1;
      Offset listed = first_link;
      schedule(group, scratch, [&](Link link, int round) {
        layout.below[listed++] = link.row;
        ++ends[round + 1];
        rounds = rounds > round ? rounds : round + 1;
      });
      // Until its entries are placed, each round's end is its start.
      for (int round = 1; round < rounds; ++round) ends[round] += ends[round - 1];
      schedule(group, scratch, [&](Link link, int round) { layout.links[first_link + ends[round]++] = link; });
      layout.round_counts[index] = static_cast<std::uint16_t>(rounds);
      for (int k = 0, end = 0; k < group.size; ++k) {
        end += patterns[group.first + k].size();
        layout.column_ends[group.first + k] = static_cast<std::uint16_t>(end);
      }
    });
  }
};

}  // namespace cuabip
