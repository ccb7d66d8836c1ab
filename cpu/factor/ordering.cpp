#include "cpu/factor/ordering.h"

#include <cs.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <future>
#include <memory>
#include <numeric>
#include <thread>

#include "cpu/factor/dissection.h"

namespace cuabip {
namespace {

// Dense nodes are not expanded.
std::vector<Long> breadth_first_order(const Adjacency& graph) {
  std::vector<Long> queue;
  std::vector<bool> seen(graph.nodes());
  const auto reach = [&](Long node) {
    if (!seen[node]) queue.push_back(node);
    seen[node] = true;
  };
  std::size_t head = 0;
  for (Long root = 0; root < graph.nodes(); ++root) {
    for (reach(root); head < queue.size(); ++head) {
      if (!graph.is_dense(queue[head])) std::ranges::for_each(graph.around(queue[head]), reach);
    }
  }
  return queue;
}

using CsArray = std::unique_ptr<cs_long_t[], void* (*)(void*)>;

CsArray owned(cs_long_t* array) {
  if (array == nullptr) throw std::bad_alloc();
  return {array, cs_dl_free};
}

// The child with the longest column comes last, next to its parent, where the two can share a block.
std::vector<Index> postorder_by_count(std::span<const cs_long_t> parent, std::span<const cs_long_t> counts) {
  const auto size = static_cast<Index>(parent.size());
  const auto above = [&](Index node) { return parent[node] < 0 ? size : static_cast<Index>(parent[node]); };
  std::vector<Index> subtree(size + 1, 1);
  for (Index node = 0; node < size; ++node) subtree[above(node)] += subtree[node];
  std::vector<Index> by_count(size);
  std::iota(by_count.begin(), by_count.end(), 0);
  std::ranges::stable_sort(by_count, {}, [&](Index node) { return counts[node]; });
  // First each subtree's start within its parent's, and then within the whole.
  std::vector<Index> start(size + 1);
  std::vector<Index> filled(size + 1);
  for (const Index node : by_count)
    start[node] = std::exchange(filled[above(node)], filled[above(node)] + subtree[node]);
  std::vector<Index> post(size);
  for (Index node = size - 1; node >= 0; --node) {
    start[node] += start[above(node)];
    post[start[node] + subtree[node] - 1] = node;
  }
  return post;
}

Ordering analyze(const Adjacency& graph, const std::vector<Long>& order) {
  if (std::ssize(order) != graph.nodes()) return {.flops = kInfinity};
  Adjacency permuted = induced(graph, order);
  const Long size = graph.nodes();
  const cs_dl pattern{std::ssize(permuted.neighbours), size,    size, permuted.starts.data(),
                      permuted.neighbours.data(),      nullptr, -1};
  const CsArray parent = owned(cs_dl_etree(&pattern, 0));
  const CsArray counts = owned(cs_dl_counts(&pattern, parent.get(), owned(cs_dl_post(parent.get(), size)).get(), 0));
  const std::vector<Index> post = postorder_by_count({parent.get(), order.size()}, {counts.get(), order.size()});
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

// Neither library can be interrupted, so a large graph gets a thread that owns its data and can be left behind.
Ordering analyze_before(const Deadline& deadline, OrderingMethod method, Adjacency graph) {
  constexpr Long kEdgesWorthAThread = 200'000;
  const bool is_small = graph.starts.back() < kEdgesWorthAThread;
  const auto is_abandoned = std::make_shared<std::atomic<bool>>(false);
  std::packaged_task<Ordering()> task([=, owned = std::move(graph)] {
    const bool dissects = method == OrderingMethod::kMetis;
    Ordering ordering = analyze(owned, dissects ? dissection_order(owned, *is_abandoned) : minimum_degree_order(owned));
    ordering.is_dissected = dissects;
    return ordering;
  });
  std::future<Ordering> result = task.get_future();
  is_small ? task() : std::thread(std::move(task)).detach();
  while (result.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    *is_abandoned = deadline.has_passed_here();
    if (*is_abandoned) throw Stopped();
  }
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
    if (analyze_before(deadline, OrderingMethod::kAmd, induced(graph, std::span(nodes).first(size))).flops * 2 >
        most_flops)
      return true;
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
  return analyze_before(deadline, OrderingMethod::kAmd, std::move(graph));
}

void try_dissection(const SparseMatrix& triangle, OrderingMethod method, Ordering& ordering, const Deadline& deadline,
                    bool has_hubs) {
  // Dissecting takes about as long as so many flops for each entry, and a solve takes some thirty factorizations.
  constexpr double kFlopsPerEntryWorthDissecting = 1e4;
  constexpr double kTheSameWithHubs = 1e3;
  const bool is_worth_it = ordering.flops > (has_hubs ? kTheSameWithHubs : kFlopsPerEntryWorthDissecting) *
                                                static_cast<double>(triangle.nonzeros() + triangle.height());
  if (method == OrderingMethod::kAmd || (method == OrderingMethod::kAuto && !is_worth_it)) return;
  Ordering dissected = analyze_before(deadline, OrderingMethod::kMetis, symmetrized(triangle));
  if (dissected.flops < (method == OrderingMethod::kMetis ? kInfinity : ordering.flops))
    ordering = std::move(dissected);
}

}  // namespace cuabip
