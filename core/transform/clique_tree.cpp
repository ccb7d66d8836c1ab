#include "core/transform/clique_tree.h"

#include <cblas.h>

#include <algorithm>
#include <cmath>

#include "core/base/permutation.h"
#include "core/cones/semidefinite/packing.h"

namespace cuabip {
namespace {

// A clique while they are merged. Its nodes are positions in the elimination order.
struct Candidate : Clique {
  double coefficients = 0;  // of its own entries
  double links_below = 0;   // the entries that it shares with its children

  double links_above() const { return static_cast<double>(packed_size(std::ssize(separator))); }
};

// In flops of one interior-point step: the cone's own dense work, and that on the variables which it ties together.
double cost_of(double order, double variables) {
  constexpr double kFlopsPerOrderCubed = 100;
  constexpr double kFlopsOfAnyCone = 2e4;
  constexpr double kFlopsPerPairOfVariables = 60;  // to assemble, and to solve with
  return kFlopsOfAnyCone + kFlopsPerOrderCubed * std::pow(order, 3) +
         variables * variables * (kFlopsPerPairOfVariables + variables / 3);
}

class Merging {
 public:
  Merging(const SparseMatrix& triangle, std::span<const Index> positions, Index variables)
      : cliques_(triangle.height()), variables_(variables) {
    for (Index node = 0; node < triangle.height(); ++node) {
      triangle.for_each_in(node, [&](Index other, double coefficients) {
        const auto [first, later] = std::minmax(positions[node], positions[other]);
        cliques_[first].coefficients += coefficients;
        if (first != later) cliques_[first].separator.push_back(later);
      });
    }
    for (Index position = 0; position < triangle.height(); ++position) eliminate(position);
  }

  // Each child first goes into a parent that it holds whole, and then into one with which it is cheaper.
  void merge() {
    for (const bool by_cost : {false, true}) {
      for (Candidate& child : cliques_) {
        if (child.own.empty() || child.parent < 0) continue;
        Candidate& parent = cliques_[living_parent(child)];
        const double links_below = parent.links_below + child.links_below - child.links_above();
        const double merged = cost(parent.order() + std::ssize(child.own), parent.coefficients + child.coefficients,
                                   links_below + parent.links_above());
        if (by_cost ? merged > cost(child) + cost(parent) : std::ssize(child.separator) < parent.order()) continue;
        parent.own.insert(parent.own.end(), child.own.begin(), child.own.end());
        parent.coefficients += child.coefficients;
        parent.links_below = links_below;
        child = {{.parent = child.parent}};
      }
    }
  }

  double total_cost() const {
    double total = 0;
    for (const Candidate& clique : cliques_) total += clique.own.empty() ? 0 : cost(clique);
    return total;
  }

  CliqueTree tree(std::span<const Index> order) {
    CliqueTree tree;
    std::vector<Index> places(cliques_.size());
    for (std::size_t k = 0; k < cliques_.size(); ++k) {
      places[k] = static_cast<Index>(tree.size());
      if (!cliques_[k].own.empty())
        tree.push_back({cliques_[k].own, cliques_[k].separator, living_parent(cliques_[k])});
    }
    for (Clique& clique : tree) {
      if (clique.parent >= 0) clique.parent = places[clique.parent];
      for (std::vector<Index>* nodes : {&clique.own, &clique.separator}) {
        for (Index& node : *nodes) node = order[node];
      }
    }
    return tree;
  }

 private:
  void eliminate(Index position) {
    Candidate& clique = cliques_[position];
    std::vector<Index>& later = clique.separator;
    clique.own = {position};
    make_set(later);
    if (later.empty()) return;
    Candidate& parent = cliques_[clique.parent = later.front()];
    parent.links_below += clique.links_above();
    parent.separator.insert(parent.separator.end(), later.begin() + 1, later.end());
    if (parent.separator.size() > 2 * cliques_.size()) make_set(parent.separator);
  }

  static void make_set(std::vector<Index>& nodes) {
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  }

  Index living_parent(const Candidate& clique) const {
    Index parent = clique.parent;
    while (parent >= 0 && cliques_[parent].own.empty()) parent = cliques_[parent].parent;
    return parent;
  }

  double cost(Offset order, double coefficients, double links) const {
    return cost_of(static_cast<double>(order), std::min<double>(coefficients, variables_) + links);
  }
  double cost(const Candidate& clique) const {
    return cost(clique.order(), clique.coefficients, clique.links_below + clique.links_above());
  }

  std::vector<Candidate> cliques_;  // one without nodes of its own has been merged
  Index variables_;
};

SquareMatrix part_of(const SquareMatrix& matrix, const auto& node_at, Index order) {
  SquareMatrix part(order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) part(i, j) = matrix(node_at(i), node_at(j));
  }
  return part;
}

// What makes every clique safely definite.
double shift_for(const CliqueTree& tree, const SquareMatrix& matrix) {
  constexpr double kAboveRounding = 1e-14;
  double shift = 0;
  for (const Clique& clique : tree) {
    SquareMatrix part = part_of(
        matrix, [&](Index place) { return clique.node(place); }, clique.order());
    double trace = 0;
    for (Index k = 0; k < part.order(); ++k) trace += std::abs(part(k, k));
    const double least = std::move(part).least_eigenvalue();
    shift = std::max(shift, kAboveRounding * trace - (least < 0 ? 2 * least : least));
  }
  return shift;
}

// W[earlier, own] = W[earlier, separator] · W[separator, separator]⁻¹ · W[separator, own]
void complete_clique(const Clique& clique, double shift, std::span<const Index> earlier, SquareMatrix& matrix) {
  const auto shared = static_cast<Index>(clique.separator.size());
  const auto own = static_cast<Index>(clique.own.size());
  SquareMatrix factor = part_of(
      matrix, [&](Index place) { return clique.separator[place]; }, shared);
  for (Index k = 0; k < shared; ++k) factor(k, k) += shift;
  if (shared == 0 || !factor.make_cholesky_factor()) return;
  Vector weights;
  for (const Index node : clique.own) {
    for (const Index other : clique.separator) weights.push_back(matrix(other, node));
  }
  for (const auto side : {CblasNoTrans, CblasTrans})
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, side, CblasNonUnit, shared, own, 1, factor.data(), shared,
                weights.data(), shared);
  std::vector<bool> is_shared(matrix.order());
  for (const Index node : clique.separator) is_shared[node] = true;
  Vector column(matrix.order());
  for (Index k = 0; k < own; ++k) {
    std::ranges::fill(column, 0);
    for (Index place = 0; place < shared; ++place)
      cblas_daxpy(matrix.order(), weights[Offset{k} * shared + place], &matrix(0, clique.separator[place]), 1,
                  column.data(), 1);
    for (const Index node : earlier) {
      if (!is_shared[node]) matrix(node, clique.own[k]) = matrix(clique.own[k], node) = column[node];
    }
  }
}

}  // namespace

CliqueTree find_cheap_cliques(const SparseMatrix& triangle, Index variables, const FillReducingOrder& order) {
  // The cliques take more steps than the whole, and the completion is work too.
  constexpr double kShareThatPays = 0.3;
  const std::vector<Index> nodes = order(triangle);
  Merging merging(triangle, places_in(nodes), variables);
  merging.merge();
  const bool pays = merging.total_cost() < kShareThatPays * cost_of(triangle.height(), variables);
  return pays ? merging.tree(nodes) : CliqueTree();
}

void complete_semidefinite(const CliqueTree& tree, SquareMatrix& matrix) {
  const double shift = shift_for(tree, matrix);
  std::vector<Index> earlier;
  for (auto clique = tree.rbegin(); clique != tree.rend(); ++clique) {
    complete_clique(*clique, shift, earlier, matrix);
    earlier.insert(earlier.end(), clique->own.begin(), clique->own.end());
  }
}

}  // namespace cuabip
