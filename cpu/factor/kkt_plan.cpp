#include "cpu/factor/kkt_plan.h"

#include <algorithm>
#include <cmath>

#include "core/base/machine_limits.h"
#include "core/model/collect.h"
#include "cpu/factor/adjacency.h"

namespace cuabip {
namespace {

// Above this, building the folded pattern takes longer than ordering the unfolded one.
constexpr double kPairsPerNonzeroDearToFold = 5;

// The pattern, its two triangles and the ordering's own room must fit in memory beside the model.
double most_entries_to_order() {
  constexpr double kBytesPerEntry = 120;
  return usable_memory_bytes() / kBytesPerEntry;
}

// A few long columns, such as capacities, which enter every hour, add a row each to the factor if they stay nodes.
// Folded, they would swell the matrix. This judges those with a length in (shortest, longest].
bool are_better_as_nodes(std::span<const Index> columns_of_length, double shortest, double longest, double nonzeros) {
  double columns = 0;
  double pairs = 0;
  for (auto length = static_cast<Index>(shortest) + 1; length < std::ssize(columns_of_length) && length <= longest;
       ++length) {
    columns += columns_of_length[length];
    pairs += columns_of_length[length] * std::pow(length, 2) / 2;
  }
  return columns * columns <= nonzeros && pairs > kPairsPerNonzeroDearToFold * nonzeros;
}

// The longest column worth folding. A folded column joins all its rows to each other.
Index folding_limit(const Model& model) {
  const auto nonzeros = static_cast<double>(model.nonzeros());
  const double mean_length = nonzeros / std::max(1, model.columns());
  std::vector<Index> columns_of_length(model.rows() + 1, 0);
  for (Index column = 0; column < model.columns(); ++column) ++columns_of_length[model.by_column.length(column)];
  const double dense = std::max({40.0, 10 * mean_length, 2 * std::sqrt(model.rows())});
  const double hub = most_ordinary_degree(mean_length);
  const double ordinary = are_better_as_nodes(columns_of_length, hub, dense, nonzeros) ? hub : dense;
  const double wanted_pairs = 1e6 + (model.rows() < model.columns() / 4 ? 150 : 30) * nonzeros;
  const bool may_overflow = std::pow(model.rows(), 2) / 2 > most_entries_to_order();
  const double most_pairs = may_overflow ? std::min(wanted_pairs, most_entries_to_order()) : wanted_pairs;
  double pairs = 0;
  Index limit = 0;
  for (; limit < model.rows() && limit < ordinary; ++limit) {
    pairs += columns_of_length[limit + 1] * std::pow(limit + 1, 2) / 2;
    if (pairs > most_pairs) break;
  }
  return limit;
}

double pairs_in_columns_up_to(const Model& model, Index limit) {
  double pairs = 0;
  for (Index column = 0; column < model.columns(); ++column) {
    const Index length = model.by_column.length(column);
    pairs += length <= limit ? std::pow(length, 2) / 2 : 0.0;
  }
  return pairs;
}

// The groups of nodes that folded columns and semidefinite cones join, each ascending.
SparseMatrix cliques_of(const SparseMatrix& sorted_columns, KktPlan& plan) {
  const KktLayout& layout = plan.layout;
  SparseMatrix cliques;
  cliques.width = layout.nodes;
  for (Index column = 0; column < sorted_columns.height(); ++column) {
    if (layout.node_of_column[column] != KktLayout::kFolded) continue;
    sorted_columns.for_each_in(column, [&](Index row, double value) { cliques.append(row, value); });
    cliques.end_row();
    plan.assembly_flops += std::pow(sorted_columns.length(column), 2);
  }
  for (const MatrixBlock& block : layout.blocks) {
    for (Index a = 0; a < std::ssize(block.neighbours()); ++a) cliques.append(layout.node_of(block, a), 0);
    std::sort(cliques.indices.begin() + cliques.nonzeros(), cliques.indices.end());
    cliques.end_row();
    plan.assembly_flops += block.flops();
  }
  return cliques;
}

KktPlan folded_pattern(const Model& model, const SparseMatrix& sorted_columns, Index limit, std::span<const Index> kept,
                       const Deadline& deadline) {
  KktPlan plan{{model, limit, kept}};
  const KktLayout& layout = plan.layout;
  const SparseMatrix cliques = cliques_of(sorted_columns, plan);
  const SparseMatrix cliques_by_node = transpose(cliques);
  const SparseMatrix edges = collect(layout.nodes, layout.nodes, [&](auto emit) {
    const auto lower = [&](Index a, Index b, double value) {
      if (a != b) emit(std::max(a, b), std::min(a, b), value);
    };
    layout.for_fixed_entries(model, lower);
    layout.for_cone_entries({}, lower);
  });
  std::vector<Index> last_node(layout.nodes, -1);
  for (Index node = 0; node < layout.nodes; ++node) {
    if (node % 1024 == 0) deadline.enforce();
    const auto join = [&](Index other, double /*value*/ = 0) {
      if (std::exchange(last_node[other], node) != node) plan.pattern.indices.push_back(other);
    };
    edges.for_each_in(node, join);
    cliques_by_node.for_each_in(node, [&](Index clique, double /*value*/) {
      for (Offset k = cliques.starts[clique]; cliques.indices[k] < node; ++k) join(cliques.indices[k]);
    });
    plan.pattern.end_row();
  }
  plan.pattern.width = layout.nodes;
  return plan;
}

// A semidefinite cone makes a dense block, whose cost is known before anything is built.
double densest_block(const Model& model) {
  std::size_t order = 0;
  for (const MatrixBlock& block : matrix_blocks(model)) order = std::max(order, block.neighbours().size());
  return static_cast<double>(order);
}

std::optional<KktPlan> plan_keeping(const Model& model, std::span<const Index> kept, double most_flops,
                                    const Deadline& deadline) {
  const double block = densest_block(model);
  if (std::pow(block, 3) / 3 > most_flops || block * block / 2 > most_entries_to_order()) return std::nullopt;
  const SparseMatrix sorted_columns = with_sorted_rows(model.by_column);
  const auto ordered = [&](KktPlan plan, double flops) -> std::optional<KktPlan> {
    auto ordering = order_for_elimination(plan.pattern, flops, deadline);
    if (!ordering) return std::nullopt;
    plan.ordering = std::move(*ordering);
    return plan;
  };
  const auto pattern = [&](Index limit) { return folded_pattern(model, sorted_columns, limit, kept, deadline); };
  const Index limit = folding_limit(model);
  // Folding is one way to order the unfolded system. Where its pattern alone is dear to build, that system is asked
  // first.
  const bool is_dear_to_fold =
      pairs_in_columns_up_to(model, limit) > 1e7 + kPairsPerNonzeroDearToFold * static_cast<double>(model.nonzeros());
  std::optional<KktPlan> probed;
  if (is_dear_to_fold && model.columns() <= 3 * Offset{model.rows()} &&
      samples_exceed(probed.emplace(pattern(1)).pattern, most_flops, deadline))
    return std::nullopt;
  // Without a limit, the samples that the probe has passed are not taken again.
  const auto order_unfolded = [&] {
    return probed ? ordered(std::move(*probed), kInfinity) : ordered(pattern(1), most_flops);
  };
  KktPlan normal = pattern(limit);
  const bool folds_much = normal.layout.nodes < model.rows() + model.columns() / 2 && normal.layout.blocks.empty();
  if (!folds_much || model.columns() > 3 * Offset{model.rows()}) return ordered(std::move(normal), most_flops);

  // Folding is the more accurate, so the unfolded system has to win clearly. It can when rows are many. It is tried
  // first if folding alone has made the matrix much denser.
  const bool has_swollen = normal.pattern.nonzeros() > 2 * model.nonzeros();
  std::optional<KktPlan> unfolded = has_swollen ? order_unfolded() : std::nullopt;
  if (unfolded && unfolded->ordering.nonzeros < static_cast<double>(normal.pattern.nonzeros())) return unfolded;
  std::optional<KktPlan> folded = ordered(std::move(normal), most_flops);
  const bool is_cheap = folded && folded->ordering.flops < 3000 * static_cast<double>(model.nonzeros());
  if (!has_swollen && !is_cheap) unfolded = order_unfolded();
  return unfolded && (!folded || 2 * unfolded->ordering.flops < folded->ordering.flops) ? std::move(unfolded)
                                                                                        : std::move(folded);
}

}  // namespace

std::optional<KktPlan> plan_quadruple_kkt(const Model& model, double most_flops, const Deadline& deadline) {
  if (static_cast<double>(model.nonzeros()) > most_flops) return std::nullopt;
  KktPlan plan = folded_pattern(model, with_sorted_rows(model.by_column), 1, {}, deadline);
  std::optional<Ordering> ordering = order_for_elimination(plan.pattern, most_flops, deadline);
  if (!ordering || ordering->flops > most_flops) return std::nullopt;
  plan.ordering = std::move(*ordering);
  plan.is_quadruple = true;
  return plan;
}

std::optional<KktPlan> plan_kkt(const Model& model, double most_flops, const Deadline& deadline) {
  return plan_keeping(model, {}, most_flops, deadline);
}

std::optional<KktPlan> plan_kkt_for_host(const Model& model, double most_flops, const Deadline& deadline) {
  std::optional<CapacityRows> found = CapacityRows::of(model, folding_limit(model));
  if (!found) return plan_kkt(model, most_flops, deadline);
  std::optional<KktPlan> plan = plan_keeping(found->rest, found->capacities, most_flops, deadline);
  if (plan) plan->capacity_rows = std::make_shared<const CapacityRows>(std::move(*found));
  return plan;
}

}  // namespace cuabip
