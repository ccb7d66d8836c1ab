#include "cpu/factor/ordering.h"

#include <amd.h>
#include <cs.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <future>
#include <memory>
#include <numeric>
#include <thread>

namespace cuabip {
namespace {

using Long = SuiteSparse_long;

// Both triangles without the diagonal, with ascending neighbours.
struct Adjacency {
  std::vector<Long> starts{0};
  std::vector<Long> neighbours;
  Long nodes() const { return std::ssize(starts) - 1; }
  Long degree(Long node) const { return starts[node + 1] - starts[node]; }
  std::span<const Long> around(Long node) const { return std::span(neighbours).subspan(starts[node], degree(node)); }
};

Adjacency symmetrized(const SparseMatrix& triangle) {
  Adjacency unsorted;
  unsorted.starts.assign(triangle.starts.size(), 0);
  const auto for_each_edge = [&](auto visit) {
    for (Index node = 0; node < triangle.height(); ++node) {
      for (Offset k = triangle.starts[node]; k < triangle.starts[node + 1]; ++k) {
        if (triangle.indices[k] == node) continue;
        visit(node, triangle.indices[k]);
        visit(triangle.indices[k], node);
      }
    }
  };
  for_each_edge([&](Index from, Index /*to*/) { ++unsorted.starts[from + 1]; });
  std::partial_sum(unsorted.starts.begin(), unsorted.starts.end(), unsorted.starts.begin());
  unsorted.neighbours.resize(unsorted.starts.back() + 1);  // never empty, which AMD would take for a null pointer
  std::vector<Long> next = unsorted.starts;
  for_each_edge([&](Index from, Index to) { unsorted.neighbours[next[from]++] = to; });
  Adjacency sorted = unsorted;
  next = sorted.starts;
  for (Long node = 0; node < unsorted.nodes(); ++node) {
    for (const Long other : unsorted.around(node)) sorted.neighbours[next[other]++] = node;
  }
  return sorted;
}

// The subgraph on `nodes`, renumbered in that order.
Adjacency induced(const Adjacency& graph, std::span<const Long> nodes) {
  std::vector<Long> position(graph.nodes(), -1);
  for (Long k = 0; k < std::ssize(nodes); ++k) position[nodes[k]] = k;
  Adjacency result;
  for (const Long node : nodes) {
    for (const Long other : graph.around(node)) {
      if (position[other] >= 0) result.neighbours.push_back(position[other]);
    }
    result.starts.push_back(std::ssize(result.neighbours));
  }
  result.neighbours.push_back(0);
  return result;
}

// Dense nodes are not expanded: through them, everything is everything's neighbour.
std::vector<Long> breadth_first_order(const Adjacency& graph) {
  const auto dense = static_cast<Long>(10 * std::sqrt(graph.nodes()));
  std::vector<Long> queue;
  std::vector<bool> seen(graph.nodes());
  const auto reach = [&](Long node) {
    if (!seen[node]) queue.push_back(node);
    seen[node] = true;
  };
  std::size_t head = 0;
  for (Long root = 0; root < graph.nodes(); ++root) {
    for (reach(root); head < queue.size(); ++head) {
      if (graph.degree(queue[head]) <= dense) std::ranges::for_each(graph.around(queue[head]), reach);
    }
  }
  return queue;
}

std::vector<Long> minimum_degree_order(const Adjacency& graph) {
  std::vector<Long> order(graph.nodes() + 1);
  if (amd_l_order(graph.nodes(), graph.starts.data(), graph.neighbours.data(), order.data(), nullptr, nullptr) < 0) {
    throw std::bad_alloc();
  }
  order.pop_back();
  return order;
}

using CsArray = std::unique_ptr<cs_long_t[], void* (*)(void*)>;

CsArray owned(cs_long_t* array) {
  if (array == nullptr) throw std::bad_alloc();
  return {array, cs_dl_free};
}

Ordering analyze(const Adjacency& graph) {
  const std::vector<Long> order = minimum_degree_order(graph);
  Adjacency permuted = induced(graph, order);
  const Long size = graph.nodes();
  const cs_dl pattern{std::ssize(permuted.neighbours), size,    size, permuted.starts.data(),
                      permuted.neighbours.data(),      nullptr, -1};
  const CsArray parent = owned(cs_dl_etree(&pattern, 0));
  const CsArray post = owned(cs_dl_post(parent.get(), size));
  const CsArray counts = owned(cs_dl_counts(&pattern, parent.get(), post.get(), 0));
  std::vector<Index> position(size);
  for (Index k = 0; k < size; ++k) position[post[k]] = k;
  Ordering result;
  for (Index k = 0; k < size; ++k) {
    const Long node = post[k];
    result.order.push_back(static_cast<Index>(order[node]));
    result.parent.push_back(parent[node] < 0 ? -1 : position[parent[node]]);
    result.counts.push_back(static_cast<Index>(counts[node]));
    result.nonzeros += result.counts.back();
    result.flops += std::pow(result.counts.back(), 2);
  }
  return result;
}

// AMD cannot be interrupted, so a large graph gets a thread that owns its data and can be left behind.
Ordering analyze_before(const Deadline& deadline, Adjacency graph) {
  constexpr Long kEdgesWorthAThread = 500'000;
  if (graph.starts.back() < kEdgesWorthAThread) return analyze(graph);
  std::packaged_task<Ordering()> task([owned_graph = std::move(graph)] { return analyze(owned_graph); });
  std::future<Ordering> result = task.get_future();
  std::thread(std::move(task)).detach();
  while (result.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) deadline.enforce();
  return result.get();
}

// A subgraph is no harder to factor than the whole, and the work grows at least in proportion.
bool samples_exceed(const Adjacency& graph, double most_flops, const Deadline& deadline) {
  constexpr Long kSmallestSample = 6000;
  constexpr Long kSampleGrowth = 3;
  deadline.enforce();
  if (most_flops >= std::pow(graph.nodes(), 3) / 3 || graph.nodes() <= 2 * kSampleGrowth * kSmallestSample)
    return false;
  const std::vector<Long> nodes = breadth_first_order(graph);
  for (Long size = kSmallestSample; size * kSampleGrowth <= graph.nodes(); size *= kSampleGrowth) {
    if (analyze_before(deadline, induced(graph, std::span(nodes).first(size))).flops * 2 > most_flops) return true;
  }
  return false;
}

}  // namespace

bool samples_exceed(const SparseMatrix& triangle, double most_flops, const Deadline& deadline) {
  return samples_exceed(symmetrized(triangle), most_flops, deadline);
}

std::optional<Ordering> order_for_elimination(const SparseMatrix& triangle, double most_flops,
                                              const Deadline& deadline) {
  Adjacency graph = symmetrized(triangle);
  if (samples_exceed(graph, most_flops, deadline)) return std::nullopt;
  return analyze_before(deadline, std::move(graph));
}

}  // namespace cuabip
