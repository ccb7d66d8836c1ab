#pragma once

#include "core/admm/forest/joining.h"

// The forest as the factorization and the solves walk it. Its rows are called nodes. Whole trees form a group, which
// is one team's work. Within a group children come before their parents, and no two nodes of a round share a parent.
namespace cuabip {

inline constexpr int kMostGroupRows = 1024;  // that fit in a block's shared memory
// A group has the trees that start within so many rows, and the last of them may reach past that.
inline constexpr Index kGroupSpacing = kMostGroupRows - kMostTreeRows;

struct PairEntries {
  double child;
  double parent;
};

struct ForestLayout {
  Index* group_starts;
  std::uint16_t* round_counts;  // for each group
  std::uint16_t* round_ends;    // each group's stand at its start
  Index* rows;                  // for each node, like the next two
  std::uint16_t* parents;       // within the group; a root is its own
  Index* pair_starts;           // of the columns that tie it to its parent
  Index* pair_columns;
  PairEntries* pair_entries;

  struct Group {
    Index first;
    int size;
    const Index* rows;
    const std::uint16_t* parents;
    Rounds rounds;
  };
  CUABIP_SHARED Group group(Offset index) const {
    const Index first = group_starts[index];
    return {first,
            group_starts[index + 1] - first,
            rows + first,
            parents + first,
            {round_ends + first, round_counts[index]}};
  }
};

// A group's shape where its rounds can read it quickly. A kernel keeps one in its scratch.
struct StagedShape {
  struct View {
    const std::uint16_t* parents;
    Rounds rounds;
  };
  std::uint16_t parents[kMostGroupRows];
  std::uint16_t round_ends[kMostGroupRows];

  template <class Team>
  CUABIP_SHARED View stage(const ForestLayout::Group& group, const Team& team) {
    return {team.staged(group.parents, group.size, parents),
            {team.staged(group.rounds.ends, group.rounds.count, round_ends), group.rounds.count}};
  }
};

// Calls visit(node, row) for each node.
template <class Visit>
struct VisitNodes {
  struct Scratch {};
  ForestLayout layout;
  Visit visit;

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& /*scratch*/) const {
    const ForestLayout::Group group = layout.group(index);
    team.each(group.size, [&](int k) { visit(group.first + k, group.rows[k]); });
  }
};

// Rows outside every tree go to the last bucket, here and in the next.
struct KeyByTree {
  Joining joining;
  Index last_bucket;
  Index* keys;
  CUABIP_SHARED void operator()(Offset i) const { keys[i] = joining.degree[i] > 0 ? joining.head[i] : last_bucket; }
};

struct KeyByGroup {
  Joining joining;
  const Index* tree_starts;
  Index last_bucket;
  Index* keys;
  CUABIP_SHARED void operator()(Offset i) const {
    keys[i] = joining.degree[i] > 0 ? tree_starts[joining.head[i]] / kGroupSpacing : last_bucket;
  }
};

// Plucks leaves until only roots are left, which puts each root at its tree's centre and so keeps the rounds few. In a
// round, each parent lets go of its highest leaf. Only the order within a round depends on the order of threads, and no
// result depends on that. It leaves each row's parent in `neighbour_sum`.
struct OrderNodes {
  // Holds the leaves of one round, and those of the next.
  static constexpr unsigned kQueueLength = 2 * kMostGroupRows;
  // The first five cover the group's rows as they stand at the start, which are called members here.
  struct Scratch {
    Index rows[kMostGroupRows];
    unsigned neighbour_sum[kMostGroupRows];
    unsigned claim[kMostGroupRows];  // the round and then the leaf that it lets go of
    std::uint16_t degree[kMostGroupRows];
    std::uint16_t parent[kMostGroupRows];
    std::uint16_t plucked[kMostGroupRows];  // the member at each node
    std::uint16_t leaves[kQueueLength];
    unsigned queued;
    unsigned placed;
  };
  Joining joining;
  ForestLayout layout;
  Index* node_of_row;  // holds each row's member until the end

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& scratch) const {
    const Index first = layout.group_starts[index];
    const int size = layout.group_starts[index + 1] - first;
    if (size == 0) return;
    team.once([&] { scratch.queued = scratch.placed = 0; });
    team.each(size, [&](int member) { enter(layout.rows[first + member], member, team, scratch); });
    unsigned round = 0;
    for (unsigned head = 0, tail = scratch.queued; head < tail; head = tail, tail = scratch.queued, ++round) {
      const int count = static_cast<int>(tail - head);
      const auto leaf = [&](int k) { return scratch.leaves[(head + k) % kQueueLength]; };
      team.each(count, [&](int k) {
        if (k == 0 && round > 0) layout.round_ends[first + round - 1] = static_cast<std::uint16_t>(scratch.placed);
        claim_parent(leaf(k), round, team, scratch);
      });
      team.each(count, [&](int k) { pluck_or_wait(leaf(k), round, team, scratch); });
    }
    team.each(size, [&](int node) {
      const int member = scratch.plucked[node];
      const Index row = scratch.rows[member];
      layout.rows[first + node] = row;
      node_of_row[row] = first + node;
      joining.neighbour_sum[row] = scratch.rows[scratch.parent[member]];
      if (node > 0) return;
      layout.round_counts[index] = static_cast<std::uint16_t>(round);
      layout.round_ends[first + round - 1] = static_cast<std::uint16_t>(size);
    });
    team.each(size, [&](int node) {
      const Index parent_row = scratch.rows[scratch.parent[scratch.plucked[node]]];
      layout.parents[first + node] = static_cast<std::uint16_t>(node_of_row[parent_row] - first);
    });
  }

  CUABIP_SHARED static unsigned claim_of(int leaf, unsigned round) { return (round + 1) * kMostGroupRows + leaf; }

  template <class Team>
  CUABIP_SHARED static void queue(int leaf, const Team& team, Scratch& scratch) {
    scratch.leaves[team.count_up(scratch.queued) % kQueueLength] = static_cast<std::uint16_t>(leaf);
  }

  template <class Team>
  CUABIP_SHARED void enter(Index row, int member, const Team& team, Scratch& scratch) const {
    scratch.rows[member] = row;
    scratch.neighbour_sum[member] = joining.neighbour_sum[row];
    scratch.degree[member] = static_cast<std::uint16_t>(joining.degree[row]);
    scratch.claim[member] = 0;
    node_of_row[row] = member;
    if (joining.degree[row] == 1) queue(member, team, scratch);
  }

  // A root claims itself. Of a tree's last two members, the lower waits and becomes the root.
  template <class Team>
  CUABIP_SHARED void claim_parent(int leaf, unsigned round, const Team& team, Scratch& scratch) const {
    const int parent = scratch.degree[leaf] == 0 ? leaf : node_of_row[scratch.neighbour_sum[leaf]];
    scratch.parent[leaf] = static_cast<std::uint16_t>(parent);
    if (scratch.degree[parent] != 1 || leaf > parent) team.raise(scratch.claim[parent], claim_of(leaf, round));
  }

  template <class Team>
  CUABIP_SHARED static void pluck_or_wait(int leaf, unsigned round, const Team& team, Scratch& scratch) {
    const int parent = scratch.parent[leaf];
    if (scratch.claim[parent] != claim_of(leaf, round)) return queue(leaf, team, scratch);
    scratch.plucked[team.count_up(scratch.placed)] = static_cast<std::uint16_t>(leaf);
    if (parent == leaf) return;
    scratch.neighbour_sum[parent] -= scratch.rows[leaf];
    if (--scratch.degree[parent] == 1) queue(parent, team, scratch);
  }
};

// Every column whose pair lies along an edge of the forest is kept, and not only the one that made the edge.
struct KeyByChild {
  Joining joining;  // with all edges listed anew
  const Index* node_of_row;
  Index last_bucket;
  Index* keys;
  CUABIP_SHARED void operator()(Offset j) const {
    const Edge edge = joining.edges[j];
    keys[j] = last_bucket;
    if (edge.one < 0 || joining.head[edge.one] != joining.head[edge.other]) return;
    if (static_cast<Index>(joining.neighbour_sum[edge.one]) == edge.other) keys[j] = node_of_row[edge.one];
    if (static_cast<Index>(joining.neighbour_sum[edge.other]) == edge.one) keys[j] = node_of_row[edge.other];
  }
};

// Spares each factorization a search through the matrix.
template <class Lines>
struct CopyPairEntries {
  struct Scratch {};
  Offers<Lines> offers;
  ForestLayout layout;

  template <class Team>
  CUABIP_SHARED void operator()(Offset index, const Team& team, Scratch& /*scratch*/) const {
    const ForestLayout::Group group = layout.group(index);
    if (group.size == 0) return;
    team.each(group.size, [&](int k) {
      for (Index place = layout.pair_starts[group.first + k]; place < layout.pair_starts[group.first + k + 1];
           ++place) {
        const Index column = layout.pair_columns[place];
        layout.pair_entries[place] = {offers.entry(column, group.rows[k]),
                                      offers.entry(column, group.rows[group.parents[k]])};
      }
    });
  }
};

}  // namespace cuabip
