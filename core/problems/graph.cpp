#include "core/problems/graph.h"

#include <algorithm>
#include <numeric>
#include <random>

#include "core/base/errors.h"

namespace cuabip {

Graph barabasi_albert_graph(Index nodes, Index degree, std::uint64_t seed) {
  if (degree < 1 || nodes <= degree) throw InputError("a generated graph needs 1 <= degree < nodes");
  Graph graph;
  graph.ids.resize(nodes);
  std::iota(graph.ids.begin(), graph.ids.end(), 0);
  graph.arcs.reserve(2 * static_cast<std::size_t>(nodes - degree) * degree);
  std::mt19937_64 random(seed);
  std::vector<Index> targets(degree);
  std::iota(targets.begin(), targets.end(), 0);
  for (Index node = degree; node < nodes; ++node) {
    // The tail of a uniformly drawn arc is a node drawn in proportion to its degree.
    while (std::ssize(targets) < degree) {
      const Index target = graph.arcs[random() % graph.arcs.size()].from;
      if (std::find(targets.begin(), targets.end(), target) == targets.end()) targets.push_back(target);
    }
    for (const Index target : targets) {
      graph.arcs.push_back({node, target});
      graph.arcs.push_back({target, node});
    }
    targets.clear();
  }
  return graph;
}

}  // namespace cuabip
