#include "cpu/factor/adjacency.h"

#include <amd.h>

#include <array>
#include <cmath>
#include <new>

#include <numeric>

#include "core/base/runs.h"

namespace cuabip {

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
  std::vector<Long> next = lengths_into_starts(unsorted.starts);
  unsorted.neighbours.resize(unsorted.starts.back() + 1);
  for_each_edge([&](Index from, Index to) { unsorted.neighbours[next[from]++] = to; });
  Adjacency sorted = unsorted;
  next = sorted.starts;
  for (Long node = 0; node < unsorted.nodes(); ++node) {
    for (const Long other : unsorted.around(node)) sorted.neighbours[next[other]++] = node;
  }
  return sorted;
}

double most_ordinary_degree(double mean_degree) {
  constexpr double kLeastDegree = 200;
  constexpr double kTimesTheMeanDegree = 20;
  return std::max(kLeastDegree, kTimesTheMeanDegree * mean_degree);
}

std::optional<Long> degree_of_dear_hubs(const Adjacency& graph) {
  constexpr double kUsualWorkPerEdge = 30;  // of AMD, in the squared degrees that take as long
  const Long edges = graph.starts.back();
  if (edges == 0) return std::nullopt;
  const auto limit =
      static_cast<Long>(most_ordinary_degree(static_cast<double>(edges) / static_cast<double>(graph.nodes())));
  Long hubs = 0;
  double work = 0;
  for (Long node = 0; node < graph.nodes(); ++node) {
    if (graph.degree(node) <= limit || graph.is_dense(node)) continue;
    ++hubs;
    work += std::pow(graph.degree(node), 2);
  }
  // Ordered last, the hubs may fill in among themselves, which must not outgrow the graph.
  const bool is_worth_it = work > kUsualWorkPerEdge * static_cast<double>(edges) && hubs * hubs <= edges;
  return is_worth_it ? std::optional(limit) : std::nullopt;
}

double dense_ratio(const Adjacency& graph) {
  const std::optional<Long> degree = degree_of_dear_hubs(graph);
  return degree ? static_cast<double>(*degree) / std::sqrt(graph.nodes()) : AMD_DEFAULT_DENSE;
}

std::vector<Long> minimum_degree_order(const Adjacency& graph) {
  std::vector<Long> order(graph.nodes() + 1);
  std::array<double, AMD_CONTROL> control{};
  amd_l_defaults(control.data());
  control[AMD_DENSE] = dense_ratio(graph);
  if (amd_l_order(graph.nodes(), graph.starts.data(), graph.neighbours.data(), order.data(), control.data(), nullptr) <
      0) {
    throw std::bad_alloc();
  }
  order.pop_back();
  return order;
}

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

}  // namespace cuabip
