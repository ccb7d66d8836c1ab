#include "cpu/factor/dissection.h"

#include <camd.h>
#include <metis.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <mutex>

#include "core/base/machine_limits.h"

namespace cuabip {
namespace {

// Each level takes as long as the first, and the top separators hold most of the flops.
constexpr int kMostLevels = 5;
constexpr Long kSmallestPiece = 200;
constexpr int kSeparator = 2;
// METIS aborts the process when it runs out of memory.
constexpr double kBytesPerEdge = 64;

// METIS_NodeND is no use in a library: it takes over SIGTERM while it runs. This call does not, but it does draw from
// rand(), so it gets a state of its own and one caller at a time.
std::vector<idx_t> bisect(const Adjacency& graph) {
  static std::mutex random_numbers;
  auto nodes = static_cast<idx_t>(graph.nodes());
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> neighbours(graph.neighbours.begin(), graph.neighbours.end());
  std::vector<idx_t> sides(nodes);
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  idx_t size = 0;
  const std::lock_guard lock(random_numbers);
  alignas(std::int32_t) std::array<char, 128> state{};
  char* const callers_state = initstate(1, state.data(), state.size());
  const int status = METIS_ComputeVertexSeparator(&nodes, starts.data(), neighbours.data(), nullptr, options.data(),
                                                  &size, sides.data());
  setstate(callers_state);
  if (status != METIS_OK) throw std::bad_alloc();
  return sides;
}

class Dissection {
 public:
  Dissection(Long nodes, const std::atomic<bool>& is_abandoned) : set_of_(nodes), is_abandoned_(is_abandoned) {}

  // `names` holds the number that each of the graph's nodes has in the whole.
  void cut(const Adjacency& graph, const std::vector<Long>& names, int level) {
    if (level == kMostLevels || graph.nodes() < kSmallestPiece || graph.starts.back() == 0 || is_abandoned_)
      return add_set(names);
    const std::vector<idx_t> sides = bisect(graph);
    std::array<std::vector<Long>, 3> parts;
    std::array<std::vector<Long>, 3> part_names;
    for (Long node = 0; node < graph.nodes(); ++node) {
      parts.at(sides[node]).push_back(node);
      part_names.at(sides[node]).push_back(names[node]);
    }
    for (int side = 0; side < kSeparator; ++side) cut(induced(graph, parts[side]), part_names[side], level + 1);
    add_set(part_names[kSeparator]);
  }

  void add_set(const std::vector<Long>& names) {
    for (const Long name : names) set_of_[name] = sets_;
    sets_ += names.empty() ? 0 : 1;
  }

  const std::vector<Long>& set_of() const { return set_of_; }

 private:
  std::vector<Long> set_of_;
  Long sets_ = 0;
  const std::atomic<bool>& is_abandoned_;
};

}  // namespace

std::vector<Long> dissection_order(const Adjacency& graph, const std::atomic<bool>& is_abandoned) {
  const auto edges = static_cast<double>(graph.starts.back());
  if (edges > std::numeric_limits<idx_t>::max() / 2.0 || kBytesPerEdge * edges > usable_memory_bytes()) return {};
  std::array<double, CAMD_CONTROL> control{};
  camd_l_defaults(control.data());
  control[CAMD_DENSE] = dense_ratio(graph);
  const auto dense_degree = static_cast<Long>(control[CAMD_DENSE] * std::sqrt(graph.nodes()));
  std::vector<Long> sparse;
  std::vector<Long> dense;
  for (Long node = 0; node < graph.nodes(); ++node)
    (graph.degree(node) > dense_degree ? dense : sparse).push_back(node);
  Dissection dissection(graph.nodes(), is_abandoned);
  dissection.cut(induced(graph, sparse), sparse, 0);
  dissection.add_set(dense);
  if (is_abandoned) return {};
  std::vector<Long> order(graph.nodes() + 1);
  if (camd_l_order(graph.nodes(), graph.starts.data(), graph.neighbours.data(), order.data(), control.data(), nullptr,
                   dissection.set_of().data()) < 0)
    throw std::bad_alloc();
  order.pop_back();
  return order;
}

}  // namespace cuabip
