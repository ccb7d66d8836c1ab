#include "core/problems/pagerank.h"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/base/errors.h"
#include "core/base/large_array.h"
#include "core/model/entry_sweeps.h"
#include "core/split/cuts.h"
#include "core/split/share.h"

namespace cuabip {
namespace {

using ArcBatch = std::span<const Graph::Arc* const>;

// Calls visit(batch) for the arcs that carry rank. One thread takes all that leave a node, in their order.
template <class Visit>
void for_arcs_by_tail(const Graph& graph, const Visit& visit) {
  for_shares_in_parallel(graph.nodes(), std::ssize(graph.arcs), [&](Offset first, Offset end) {
    // Picking a batch takes no branch, so that its scattered accesses then overlap.
    constexpr std::size_t kBatch = 256;
    std::array<const Graph::Arc*, kBatch> picked;
    for (std::size_t start = 0; start < graph.arcs.size(); start += kBatch) {
      std::size_t count = 0;
      for (const Graph::Arc& arc : std::span(graph.arcs).subspan(start, std::min(kBatch, graph.arcs.size() - start))) {
        picked[count] = &arc;
        count +=
            (static_cast<std::uint64_t>(arc.from - graph.first - first) < static_cast<std::uint64_t>(end - first)) &
            (arc.weight > 0);
      }
      visit(ArcBatch(picked).first(count));
    }
  });
}

// The diagonal, and the row that sums the ranks. A node without out-links has one more.
constexpr Offset kEntriesBeyondTheArcs = 2;

// Each node's heads and weights, with room behind them for the rest of its column. Returns where they end.
std::vector<Offset> group_by_tail(const Graph& graph, Offset room_for_one_more_column, SparseMatrix& matrix) {
  std::vector<Offset> ends = large_vector_in_parallel<Offset>(graph.nodes());
  const auto end_of = [data = ends.data(), first = graph.first](const Graph::Arc* arc) {
    return data + (arc->from - first);
  };
  for_arcs_by_tail(graph, [&](ArcBatch batch) {
    for (const Graph::Arc* arc : batch) __builtin_prefetch(end_of(arc), 1);
    for (const Graph::Arc* arc : batch) ++*end_of(arc);
  });
  matrix.starts = roomy_vector<Offset>(graph.ids.size() + 2);
  matrix.starts.push_back(0);
  bool has_dangling = false;
  for (Offset& end : ends) {
    const Offset arcs = std::exchange(end, matrix.starts.back());
    has_dangling = has_dangling || arcs == 0;
    matrix.starts.push_back(end + std::max<Offset>(arcs, 1) + kEntriesBeyondTheArcs);
  }
  const Offset room = matrix.nonzeros() + (has_dangling ? room_for_one_more_column : 0);
  matrix.indices = large_vector_in_parallel<Index>(room);
  matrix.values = large_vector_in_parallel<double>(room);
  for_arcs_by_tail(graph, [&](ArcBatch batch) {
    for (const Graph::Arc* arc : batch) __builtin_prefetch(end_of(arc), 1);
    for (const Graph::Arc* arc : batch) {
      __builtin_prefetch(&matrix.indices[*end_of(arc)], 1);
      __builtin_prefetch(&matrix.values[*end_of(arc)], 1);
    }
    for (const Graph::Arc* arc : batch) {
      const Offset place = (*end_of(arc))++;
      matrix.indices[place] = arc->to;
      matrix.values[place] = arc->weight;
    }
  });
  return ends;
}

// Parallel arcs and loops leave columns shorter than their room.
void close_gaps(const std::vector<Offset>& ends, SparseMatrix& matrix) {
  Offset size = 0;
  for (Index line = 0; line < std::ssize(ends); ++line) {
    const Offset start = std::exchange(matrix.starts[line], size);
    if (start > size) {
      std::copy(matrix.indices.data() + start, matrix.indices.data() + ends[line], matrix.indices.data() + size);
      std::copy(matrix.values.data() + start, matrix.values.data() + ends[line], matrix.values.data() + size);
    }
    size += ends[line] - start;
  }
  matrix.starts.back() = size;
  matrix.indices.resize(size);
  matrix.values.resize(size);
}

}  // namespace

PageRankLp::PageRankLp(const Graph& graph, double damping, const Ranks& ranks)
    : nodes_(ranks.all_reduce_sum(graph.nodes())), damping_(damping) {
  if (!(damping >= 0 && damping < 1)) throw InputError("the damping must be at least 0 and less than 1");
  if (nodes_ == 0) throw InputError("the graph has no nodes");
  if (nodes_ > kMaxDimension - 2) throw InputError("the graph has too many nodes");
  SparseMatrix& matrix = model_.by_column;
  std::vector<Offset> ends = group_by_tail(graph, nodes_ + 1, matrix);
  for (Index node = 0; node < graph.nodes(); ++node) {
    if (ends[node] == matrix.starts[node]) dangling_.push_back(graph.first + node);
  }
  for_runs_in_parallel(graph.nodes(), [&](Offset first, Offset end) {
    std::vector<OutLink> links;
    for (auto column = static_cast<Index>(first); column < end; ++column) {
      links.clear();
      for (Offset k = matrix.starts[column]; k < ends[column]; ++k)
        links.push_back({matrix.indices[k], matrix.values[k]});
      ends[column] = write_node_column(graph.first + column, links, matrix.starts[column]);
    }
  });
  close_gaps(std::exchange(ends, {}), matrix);
  model_.name = "pagerank";
  if (!dangling_.empty()) {
    for (Index row = 0; row < nodes_ && damping > 0; ++row) matrix.append(row, damping);
    matrix.append(nodes_ + 1, -std::sqrt(nodes_));
    matrix.end_row();
  }
  for (Vector* zeros : {&model_.cost, &model_.column_lower}) {
    *zeros = large_vector<double>(matrix.height());
    shed_zeros(*zeros);
  }
  model_.column_upper = roomy_vector<double>(matrix.height());
  model_.column_upper.assign(matrix.height(), kInfinity);
  const bool is_gathered = ranks.broadcast(graph.nodes()) == nodes_;
  add_rows(ranks.all_reduce_any(!dangling_.empty()), is_gathered, ranks);
  is_gathered ? make_gathered(model_, ranks) : make_share(model_, ranks);
}

void PageRankLp::add_rows(bool has_dangling, bool is_gathered, const Ranks& ranks) {
  const Index rows = model_.by_column.width = nodes_ + (has_dangling ? 2 : 1);
  std::vector<Offset> cuts(ranks.count() + 1, rows);
  cuts.front() = 0;
  if (!is_gathered) cuts = even_row_cuts(model_.by_column, ranks, ranks.count());
  for (Vector* bounds : {&model_.row_lower, &model_.row_upper})
    *bounds = roomy_vector<double>(cuts[ranks.rank() + 1] - cuts[ranks.rank()]);
  for (Offset row = cuts[ranks.rank()]; row < cuts[ranks.rank() + 1]; ++row) {
    const double total = row == nodes_ ? std::sqrt(nodes_) : 0.0;
    model_.row_lower.push_back(row < nodes_ ? -kInfinity : total);
    model_.row_upper.push_back(row < nodes_ ? (damping_ - 1) / nodes_ : total);
  }
}

Offset PageRankLp::write_node_column(Index node, std::span<OutLink> links, Offset place) {
  const auto write = [&](Index row, double value) {
    model_.by_column.indices[place] = row;
    model_.by_column.values[place++] = value;
  };
  std::sort(links.begin(), links.end(), [](const OutLink& a, const OutLink& b) { return a.head < b.head; });
  double total_weight = 0;
  for (const OutLink& link : links) total_weight += link.weight;
  double diagonal = -1;
  for (std::size_t k = 0; k < links.size() && damping_ > 0;) {
    const Index head = links[k].head;
    double weight = 0;
    for (; k < links.size() && links[k].head == head; ++k) weight += links[k].weight;
    const double share = damping_ * weight / total_weight;
    if (head == node) {
      diagonal += share;
    } else {
      write(head, share);
    }
  }
  write(node, diagonal);
  write(nodes_, std::sqrt(nodes_));
  if (links.empty()) write(nodes_ + 1, 1 / std::sqrt(nodes_));
  return place;
}

double PageRankLp::error_bound_over_ranks(std::span<const double> x) const {
  long double dangling_rank = 0;
  for (const Index node : dangling_) dangling_rank += x[node];
  Vector residual = large_vector_in_parallel<double>(model_.by_column.width);
  std::fill_n(residual.begin(), model_.rows(),
              (damping_ * static_cast<double>(dangling_rank) + (1 - damping_)) / nodes_);
  const Index own_nodes = nodes_ - model_.first_column();
  for_entries_by_index(model_.by_column, fetching(residual), [&](Index node, Index row, double value) {
    if (node < own_nodes) residual[row] += value * x[node];
  });
  model_.row_halo().exchange_to_owners(residual);
  double sum = 0;
  for (Index node = 0; node < std::min(model_.rows(), nodes_ - model_.first_row()); ++node)
    sum += std::abs(residual[node]);
  return model_.ranks().all_reduce_sum(sum) / (1 - damping_);
}

std::vector<Index> highest_ranked(std::span<const double> ranks, int count) {
  std::vector<Index> top(std::min<std::size_t>(count, ranks.size()));
  const auto order = [&](Index node) { return std::pair(-ranks[node], node); };
  std::ranges::partial_sort_copy(std::views::iota(Index{0}, static_cast<Index>(ranks.size())), top, {}, order, order);
  return top;
}

}  // namespace cuabip
