#include "core/problems/pagerank.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/base/errors.h"

namespace cuabip {
namespace {

struct ArcsByTail {
  std::vector<Offset> starts;
  std::vector<Graph::Arc> arcs;
};

ArcsByTail group_by_tail(const Graph& graph) {
  ArcsByTail grouped{std::vector<Offset>(graph.ids.size() + 1, 0), {}};
  for (const Graph::Arc& arc : graph.arcs) grouped.starts[arc.from + 1] += arc.weight > 0 ? 1 : 0;
  std::partial_sum(grouped.starts.begin(), grouped.starts.end(), grouped.starts.begin());
  grouped.arcs.resize(grouped.starts.back());
  std::vector<Offset> next = grouped.starts;
  for (const Graph::Arc& arc : graph.arcs) {
    if (arc.weight > 0) grouped.arcs[next[arc.from]++] = arc;
  }
  return grouped;
}

}  // namespace

PageRankLp::PageRankLp(const Graph& graph, double damping) : nodes_(graph.nodes()), damping_(damping) {
  if (!(damping >= 0 && damping < 1)) throw InputError("the damping must be at least 0 and less than 1");
  if (nodes_ == 0) throw InputError("the graph has no nodes");
  ArcsByTail grouped = group_by_tail(graph);
  SparseMatrix& matrix = model_.by_column;
  matrix.indices.reserve(grouped.arcs.size() + 2 * graph.ids.size());
  matrix.values.reserve(matrix.indices.capacity());
  for (Index node = 0; node < nodes_; ++node) {
    const Offset begin = grouped.starts[node];
    add_node_column(node, std::span(grouped.arcs).subspan(begin, grouped.starts[node + 1] - begin));
  }
  model_.name = "pagerank";
  model_.row_lower.assign(nodes_ + 1, -kInfinity);
  model_.row_upper.assign(nodes_ + 1, (damping - 1) / nodes_);
  model_.row_lower.back() = model_.row_upper.back() = std::sqrt(nodes_);
  if (!dangling_.empty()) {
    for (Index row = 0; row < nodes_ && damping > 0; ++row) matrix.append(row, damping);
    matrix.append(nodes_ + 1, -std::sqrt(nodes_));
    matrix.end_row();
    model_.row_lower.push_back(0);
    model_.row_upper.push_back(0);
  }
  matrix.width = model_.rows();
  model_.cost.assign(matrix.height(), 0);
  model_.column_lower.assign(matrix.height(), 0);
  model_.column_upper.assign(matrix.height(), kInfinity);
}

void PageRankLp::add_node_column(Index node, std::span<Graph::Arc> out_arcs) {
  SparseMatrix& matrix = model_.by_column;
  std::sort(out_arcs.begin(), out_arcs.end(), [](const auto& a, const auto& b) { return a.to < b.to; });
  double total_weight = 0;
  for (const Graph::Arc& arc : out_arcs) total_weight += arc.weight;
  double diagonal = -1;
  for (std::size_t k = 0; k < out_arcs.size() && damping_ > 0;) {
    const Index head = out_arcs[k].to;
    double weight = 0;
    for (; k < out_arcs.size() && out_arcs[k].to == head; ++k) weight += out_arcs[k].weight;
    const double share = damping_ * weight / total_weight;
    if (head == node) {
      diagonal += share;
    } else {
      matrix.append(head, share);
    }
  }
  matrix.append(node, diagonal);
  matrix.append(nodes_, std::sqrt(nodes_));
  if (out_arcs.empty()) {
    dangling_.push_back(node);
    matrix.append(nodes_ + 1, 1 / std::sqrt(nodes_));
  }
  matrix.end_row();
}

double PageRankLp::error_bound(std::span<const double> x) const {
  long double dangling_rank = 0;
  for (const Index node : dangling_) dangling_rank += x[node];
  Vector residual(model_.rows(), (damping_ * static_cast<double>(dangling_rank) + (1 - damping_)) / nodes_);
  for (Index node = 0; node < nodes_; ++node) {
    model_.by_column.for_each_in(node, [&](Index row, double value) { residual[row] += value * x[node]; });
  }
  double sum = 0;
  for (Index node = 0; node < nodes_; ++node) sum += std::abs(residual[node]);
  return sum / (1 - damping_);
}

}  // namespace cuabip
