#pragma once

#include <span>

#include "core/model/model.h"
#include "core/problems/graph.h"

namespace cuabip {

// PageRank as a feasibility LP: x >= 0, damping * Sx + (1 - damping)/n <= x, and sqrt(n) * sum(x) = sqrt(n).
// S is the column-stochastic link matrix. A node without out-links spreads its rank evenly over all nodes; if
// there are any, one more column and row hold their mean contribution, which keeps the matrix sparse.
class PageRankLp {
 public:
  // On several ranks, each gives its part of the graph. Only a graph that the leader holds alone may have nodes without
  // out-links.
  PageRankLp(const Graph& graph, double damping, const Ranks& ranks = {});

  const Model& model() const { return model_; }

  // ||damping * Sx + (1 - damping)/n - x||_1 / (1 - damping), which bounds the L1 distance from x to the true ranks.
  // Reads the first n entries of x.
  double error_bound_over_ranks(std::span<const double> x) const;

 private:
  struct OutLink {
    Index head;
    double weight;
  };

  // Returns where it ends in the matrix.
  Offset write_node_column(Index node, std::span<OutLink> links, Offset place);
  void add_rows(bool has_dangling, bool is_gathered, const Ranks& ranks);

  Index nodes_;
  double damping_;
  std::vector<Index> dangling_;
  Model model_;
};

// The places of the highest ranks, from the top down. Of equal ones, the earlier comes first.
std::vector<Index> highest_ranked(std::span<const double> ranks, int count);

}  // namespace cuabip
