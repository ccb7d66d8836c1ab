#pragma once

#include <SuiteSparse_config.h>

#include <optional>
#include <span>

#include "core/model/sparse_matrix.h"

namespace cuabip {

using Long = SuiteSparse_long;

// Both triangles of a symmetric pattern without the diagonal. `neighbours` has a spare entry at its end, so that it is
// never the null pointer that AMD would refuse.
struct Adjacency {
  std::vector<Long> starts{0};
  std::vector<Long> neighbours;

  Long nodes() const { return std::ssize(starts) - 1; }
  Long degree(Long node) const { return starts[node + 1] - starts[node]; }
  std::span<const Long> around(Long node) const { return std::span(neighbours).subspan(starts[node], degree(node)); }
  // Through a dense node, everything is everything's neighbour. The limit is AMD's.
  bool is_dense(Long node) const { return degree(node) * degree(node) > 100 * nodes(); }
};

// With ascending neighbours.
Adjacency symmetrized(const SparseMatrix& triangle);

// A node with more neighbours than this is a hub.
double most_ordinary_degree(double mean_degree);
// AMD's time on a node grows with the square of its degree, and its own limit for a dense one rises with the graph. So
// it would spend minutes on a large model's capacities, which enter every hour. Nodes above this degree go last
// instead.
std::optional<Long> degree_of_dear_hubs(const Adjacency& graph);
// A node goes last if its degree exceeds this many square roots of the node count, which is how AMD and CAMD are told.
double dense_ratio(const Adjacency& graph);
// By AMD, which ignores a diagonal.
std::vector<Long> minimum_degree_order(const Adjacency& graph);

// The subgraph on `nodes`, renumbered in that order.
Adjacency induced(const Adjacency& graph, std::span<const Long> nodes);

}  // namespace cuabip
