#pragma once

#include "core/admm/forest/pairs.h"

// Borůvka's rule with a cap on a tree's rows. In a round each tree chooses its strongest edge to another, and the trees
// whose choices lead to the same one join it. All is in integers, so every device and order gives the same forest.
namespace cuabip {

// Larger trees save no passes, and their solves take more rounds.
inline constexpr unsigned kMostTreeRows = 256;

struct Edge {
  Index one;  // negative once the edge can join nothing
  Index other;
};

// Each array covers the rows, except `edges`. A tree is known by one of its rows, its head.
struct Joining {
  Edge* edges;
  Index* head;
  unsigned* size;              // this and the next four count at heads only
  unsigned long long* choice;  // a rank and then a column, or 0
  Index* chosen;               // the head at the other end
  Index* host;                 // the head that it joins
  unsigned* applicants;        // the rows that would be in the tree
  unsigned* degree;
  unsigned* neighbour_sum;  // tells a leaf's one neighbour
};

struct ListEdges {
  const Offer* offers;
  Edge* edges;
  CUABIP_SHARED void operator()(Offset j) const {
    edges[j] = offers[j].rank != 0 ? Edge{offers[j].one, offers[j].other} : Edge{-1, -1};
  }
};

struct PlantSingleRows {
  Joining joining;
  CUABIP_SHARED void operator()(Offset i) const {
    joining.head[i] = static_cast<Index>(i);
    joining.size[i] = 1;
    joining.choice[i] = 0;
    joining.applicants[i] = joining.degree[i] = joining.neighbour_sum[i] = 0;
  }
};

struct ChooseEdges {
  Joining joining;
  const Offer* offers;
  CUABIP_SHARED void operator()(Offset j) const {
    const Edge edge = joining.edges[j];
    if (edge.one < 0) return;
    const Index one = joining.head[edge.one];
    const Index other = joining.head[edge.other];
    if (one == other || joining.size[one] + joining.size[other] > kMostTreeRows) {
      joining.edges[j].one = -1;
      return;
    }
    const auto choice = static_cast<unsigned long long>(offers[j].rank) << 32U | static_cast<unsigned>(j);
    raise_atomically(joining.choice + one, choice);
    raise_atomically(joining.choice + other, choice);
  }
};

CUABIP_SHARED Edge chosen_edge(const Joining& joining, Offset head) {
  return joining.edges[static_cast<unsigned>(joining.choice[head])];
}

struct FollowChoices {
  Joining joining;
  CUABIP_SHARED void operator()(Offset i) const {
    joining.host[i] = static_cast<Index>(i);
    if (joining.choice[i] == 0) return;
    const Edge edge = chosen_edge(joining, i);
    joining.chosen[i] = joining.head[joining.head[edge.one] == i ? edge.other : edge.one];
  }
};

struct ApplyToHosts {
  Joining joining;
  CUABIP_SHARED void operator()(Offset i) const {
    if (joining.choice[i] == 0) return;
    const Index host = host_of(static_cast<Index>(i), [&](Index tree) { return joining.chosen[tree]; });
    if (host < 0) return;
    joining.host[i] = host;
    add_atomically(joining.applicants + host, joining.size[i]);
  }
};

// Where the applicants are too many, only the host's own choice joins it.
struct JoinHosts {
  Joining joining;
  CUABIP_SHARED void operator()(Offset i) const {
    const Index host = joining.host[i];
    if (host == i) return;
    if (joining.applicants[host] > kMostTreeRows && joining.chosen[host] != i) {
      joining.host[i] = static_cast<Index>(i);
      return;
    }
    const Edge edge = chosen_edge(joining, i);
    add_atomically(joining.size + host, joining.size[i]);
    add_atomically(joining.degree + edge.one, 1);
    add_atomically(joining.degree + edge.other, 1);
    add_atomically(joining.neighbour_sum + edge.one, edge.other);
    add_atomically(joining.neighbour_sum + edge.other, edge.one);
  }
};

struct TakeNewHeads {
  Joining joining;
  CUABIP_SHARED void operator()(Offset i) const {
    joining.head[i] = joining.host[joining.head[i]];
    joining.choice[i] = 0;
    joining.applicants[i] = 0;
  }
};

}  // namespace cuabip
