#include "core/problems/graph.h"

#include <cmath>
#include <numeric>
#include <random>

#include "core/base/errors.h"
#include "core/base/large_array.h"
#include "core/base/parallel.h"
#include "core/split/cuts.h"

namespace cuabip {
namespace {

// Preferential attachment. Edge e joins node degree + e / degree to its target, and is arcs 2e and 2e + 1. The tail of
// a uniformly drawn arc is a node drawn in proportion to its degree.
//
// Every rank follows all draws, and remembers the targets of its own nodes. A rejected draw shifts all later ones, so
// the draws of a block are looked up together on the guess that none is, and those after a rejection are used again.
class Attachment {
 public:
  Attachment(Index nodes, Index degree, std::uint64_t seed, const Ranks& ranks)
      : degree_(degree), edges_(Offset{nodes - degree} * degree), ranks_(ranks), random_(seed) {
    // The first i nodes are expected to hold this many arcs.
    cuts_ = even_cuts(nodes, ranks.count(),
                      [&](Offset i) { return 2 * degree * std::sqrt(static_cast<double>(nodes) * i); });
    graph_.first = static_cast<Index>(cuts_[ranks.rank()]);
    graph_.ids = large_vector<std::int64_t>(cuts_[ranks.rank() + 1] - graph_.first);
    std::iota(graph_.ids.begin(), graph_.ids.end(), graph_.first);
    for (Offset& cut : cuts_) cut = std::max<Offset>(0, cut - degree) * degree;
    targets_ = roomy_vector<Index>(cuts_[ranks.rank() + 1] - cuts_[ranks.rank()]);
    graph_.arcs = roomy_vector<Graph::Arc>(ranks.are_several() ? 0 : 2 * edges_);
    touch_pages(graph_.arcs.data(), graph_.arcs.capacity() * sizeof(Graph::Arc));
  }

  Graph grow(const Deadline& deadline) && {
    constexpr Offset kLeastBlock = 16;
    constexpr Offset kLargestBlock = 1 << 18;
    for (Index target = 0; target < degree_; ++target) accept(target);
    for (Offset size = kLeastBlock; edge_ < edges_;) {
      deadline.enforce();
      size = std::clamp(2 * take_block(std::min(size, edges_ - edge_)), kLeastBlock, kLargestBlock);
    }
    return std::move(graph_);
  }

 private:
  Index node_of(Offset edge) const { return static_cast<Index>(degree_ + edge / degree_); }
  int owner_of(Offset edge) const {
    return static_cast<int>(std::ranges::upper_bound(cuts_, edge) - cuts_.begin()) - 1;
  }
  bool owns(Index node) const { return node >= graph_.first && node - graph_.first < graph_.nodes(); }

  void accept(Index target) {
    const Index node = newest_;
    if (owns(node)) targets_.push_back(target);
    if (owns(node)) graph_.arcs.push_back({node, target});
    if (owns(target)) graph_.arcs.push_back({target, node});
    chosen_.push_back(target);
    ++edge_;
    if (std::ssize(chosen_) < degree_) return;
    chosen_.clear();
    ++newest_;
  }

  void look_up_tails(Offset first_edge, Offset begin, Offset end) {
    for (Offset k = begin; k < end; ++k) {
      const Offset edge = first_edge + k;
      const auto arc = static_cast<Offset>(draws_[k] % (2 * (edge - edge % degree_)));
      const Offset node = node_of(arc / 2);
      tails_[k] = arc % 2 == 0 ? node : ~(arc / 2);
    }
    if (ranks_.are_several()) return;
    // Without a branch, so that the scattered reads overlap.
    for (Offset& tail : std::span(tails_).subspan(begin, end - begin)) {
      const Offset is_known =
          -static_cast<Offset>(static_cast<std::uint64_t>(~tail) < static_cast<std::uint64_t>(first_edge));
      tail = (targets_[~tail & is_known] & is_known) | (tail & ~is_known);
    }
  }

  // Returns how many draws it has used.
  Offset take_block(Offset size) {
    while (std::ssize(draws_) < size) draws_.push_back(random_());
    const Offset first = edge_;
    tails_.resize(size);
    for_runs_in_parallel(size, [&](Offset begin, Offset end) { look_up_tails(first, begin, end); });
    std::vector<Offset> next(ranks_.count() + 1);
    std::vector<Index> found;
    for (Offset k = 0; ranks_.are_several() && k < size; ++k) {
      if (tails_[k] >= 0 || ~tails_[k] >= first) continue;
      const int owner = owner_of(~tails_[k]);
      ++next[owner + 1];
      if (owner == ranks_.rank()) found.push_back(targets_[~tails_[k] - cuts_[owner]]);
    }
    found = ranks_.all_gather_items(found);
    std::partial_sum(next.begin(), next.end(), next.begin());
    Offset used = 0;
    while (used < size) {
      Offset& tail = tails_[used++];
      if (tail < 0) tail = ~tail >= first ? tails_[~tail - first] : found[next[owner_of(~tail)]++];
      if (std::ranges::find(chosen_, tail) != chosen_.end()) break;
      accept(static_cast<Index>(tail));
    }
    draws_.erase(draws_.begin(), draws_.begin() + used);
    return used;
  }

  Index degree_;
  Offset edges_;
  Ranks ranks_;
  std::mt19937_64 random_;
  std::vector<Offset> cuts_;  // of the edges
  Offset edge_ = 0;
  Index newest_ = degree_;  // the node of that edge
  std::vector<std::uint64_t> draws_;
  // For each draw of a block: the node, or until that is known, ~edge for the edge whose target it is.
  std::vector<Offset> tails_;
  std::vector<Index> targets_;
  std::vector<Index> chosen_;  // by the newest node
  Graph graph_;
};

}  // namespace

Graph barabasi_albert_graph(Index nodes, Index degree, std::uint64_t seed, const Ranks& ranks,
                            const Deadline& deadline) {
  if (degree < 1 || nodes <= degree) throw InputError("a generated graph needs 1 <= degree < nodes");
  return Attachment(nodes, degree, seed, ranks).grow(deadline.agreed_by(ranks));
}

}  // namespace cuabip
