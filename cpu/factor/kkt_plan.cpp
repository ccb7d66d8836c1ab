#include "cpu/factor/kkt_plan.h"

#include <algorithm>
#include <cmath>

namespace cuabip {
namespace {

// The longest column worth folding. A folded column joins all its rows to each other.
Index folding_limit(const Model& model) {
  const auto nonzeros = static_cast<double>(model.nonzeros());
  const double mean_length = nonzeros / std::max(1, model.columns());
  std::vector<Index> columns_of_length(model.rows() + 1, 0);
  for (Index column = 0; column < model.columns(); ++column) ++columns_of_length[model.by_column.length(column)];
  const double ordinary = std::max({40.0, 10 * mean_length, 2 * std::sqrt(model.rows())});
  const double most_pairs = 1e6 + (model.rows() < model.columns() / 4 ? 150 : 30) * nonzeros;
  double pairs = 0;
  Index limit = 0;
  for (; limit < model.rows() && limit < ordinary; ++limit) {
    pairs += columns_of_length[limit + 1] * std::pow(limit + 1, 2) / 2;
    if (pairs > most_pairs) break;
  }
  return limit;
}

KktPlan folded_pattern(const Model& model, const SparseMatrix& by_row, const SparseMatrix& sorted_columns, Index limit,
                       const Deadline& deadline) {
  KktPlan plan;
  SparseMatrix& pattern = plan.pattern;
  std::vector<Index> last_row(model.rows(), -1);
  for (Index row = 0; row < model.rows(); ++row) {
    if (row % 4096 == 0) deadline.enforce();
    by_row.for_each_in(row, [&](Index column, double /*value*/) {
      if (sorted_columns.length(column) > limit) return;
      for (Offset k = sorted_columns.starts[column]; sorted_columns.indices[k] < row; ++k) {
        const Index other = sorted_columns.indices[k];
        if (std::exchange(last_row[other], row) != row) pattern.indices.push_back(other);
      }
    });
    pattern.end_row();
  }
  for (Index column = 0; column < model.columns(); ++column) {
    const Index length = sorted_columns.length(column);
    plan.assembly_flops += length <= limit ? std::pow(length, 2) : length;
    if (length <= limit) continue;
    plan.kept_columns.push_back(column);
    sorted_columns.for_each_in(column, [&](Index row, double /*value*/) { pattern.indices.push_back(row); });
    pattern.end_row();
  }
  pattern.width = pattern.height();
  return plan;
}

}  // namespace

std::optional<KktPlan> plan_kkt(const Model& model, double most_flops, const Deadline& deadline) {
  const SparseMatrix by_row = transpose(model.by_column);
  const SparseMatrix sorted_columns = transpose(by_row);
  const auto ordered = [&](KktPlan plan, double flops) -> std::optional<KktPlan> {
    auto ordering = order_for_elimination(plan.pattern, flops, deadline);
    if (!ordering) return std::nullopt;
    plan.ordering = std::move(*ordering);
    return plan;
  };
  const auto pattern = [&](Index limit) { return folded_pattern(model, by_row, sorted_columns, limit, deadline); };
  KktPlan normal = pattern(folding_limit(model));
  if (model.columns() > 3 * Offset{model.rows()}) return ordered(std::move(normal), most_flops);

  // Folding is the more accurate, so the unfolded system has to win clearly. It can when rows are many. It is tried
  // first if folding alone has made the matrix much denser.
  const bool has_swollen = normal.pattern.nonzeros() > 2 * model.nonzeros();
  std::optional<KktPlan> unfolded = has_swollen ? ordered(pattern(1), most_flops) : std::nullopt;
  if (unfolded && unfolded->ordering.nonzeros < static_cast<double>(normal.pattern.nonzeros())) return unfolded;
  std::optional<KktPlan> folded = ordered(std::move(normal), most_flops);
  const bool is_cheap = folded && folded->ordering.flops < 3000 * static_cast<double>(model.nonzeros());
  if (!has_swollen && !is_cheap) unfolded = ordered(pattern(1), most_flops);
  return unfolded && (!folded || 2 * unfolded->ordering.flops < folded->ordering.flops) ? std::move(unfolded)
                                                                                        : std::move(folded);
}

}  // namespace cuabip
