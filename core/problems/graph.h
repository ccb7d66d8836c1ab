#pragma once

#include <cstdint>
#include <vector>

#include "core/base/deadline.h"
#include "core/model/names.h"

namespace cuabip {

// A directed graph on the nodes 0, 1, ... An undirected edge is two arcs; the weights of parallel arcs add up.
struct Graph {
  struct Arc {
    Index from = 0;
    Index to = 0;
    double weight = 1;
  };
  std::vector<std::int64_t> ids;  // what the user calls each node
  std::vector<Arc> arcs;
  Names names;      // replaces the ids, if not every node is a number
  Index first = 0;  // a rank holds the nodes from here on, with the arcs that leave them

  Index nodes() const { return static_cast<Index>(ids.size()); }
};

// An undirected preferential-attachment graph: each node after the first `degree` links to `degree` earlier ones.
// The same seed gives the same graph on every platform and any number of ranks, each of which gets its part.
Graph barabasi_albert_graph(Index nodes, Index degree, std::uint64_t seed, const Ranks& ranks = {},
                            const Deadline& deadline = {});

}  // namespace cuabip
