#include "engine/explain/ray_summary.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/io/text.h"
#include "core/verify/cone_measures.h"
#include "core/verify/tangents.h"

namespace cuabip {
namespace {

constexpr std::size_t kMostNamed = 6;

// "title: a, b and 3 more", with the heaviest first.
template <class Spell>
void add_heaviest(std::vector<std::string>& lines, const char* title, std::vector<WeighedLimit> items, Spell spell) {
  if (items.empty()) return;
  const std::size_t named = std::min(kMostNamed, items.size());
  std::ranges::stable_sort(items, std::greater(), &WeighedLimit::weight);
  std::string& text = lines.emplace_back(title);
  for (std::size_t k = 0; k < named; ++k) text += (k > 0 ? ", " : ": ") + spell(items[k].limit);
  if (named < items.size()) text += fmt::format(" and {} more", items.size() - named);
}

}  // namespace

double Limit::value(const Model& model) const {
  if (line < model.columns()) return (is_upper ? model.column_upper : model.column_lower)[line];
  return (is_upper ? model.row_upper : model.row_lower)[line - model.columns()];
}

double& Limit::in(Model& model) const {
  if (line < model.columns()) return (is_upper ? model.column_upper : model.column_lower)[line];
  return (is_upper ? model.row_upper : model.row_lower)[line - model.columns()];
}

std::string Limit::name(const Model& model) const {
  return line < model.columns() ? model.column_name(static_cast<Index>(line))
                                : model.row_name(static_cast<Index>(line - model.columns()));
}

std::vector<WeighedLimit> limits_of_ray(const Model& model, std::span<const double> y) {
  std::vector<WeighedLimit> limits;
  const auto add = [&](Offset line, double multiplier, double length) {
    if (const Limit limit{line, multiplier < 0}; multiplier != 0 && is_finite(limit.value(model)))
      limits.push_back({limit, std::abs(multiplier) * length});
  };
  const TangentSums tangents = tangent_sums_of_ray(model, extended(y));
  Vector squares(model.rows());
  for (Index j = 0; j < model.columns(); ++j) {
    LineSum<long double> force;
    if (!tangents.pulls.empty()) force = {-tangents.pulls[j].value, tangents.pulls[j].terms};
    add_line_times(model.by_column, j, y, -1, force);
    add(j, static_cast<double>(cleaned(force)), 1);
    model.by_column.for_each_in(j, [&](Index i, double value) { squares[i] += square(value); });
  }
  for (Index i = 0; i < model.rows(); ++i)
    add(Offset{model.columns()} + i, y[i], squares[i] > 0 ? std::sqrt(squares[i]) : 1.0);
  return limits;
}

std::string spelled_limit(const Model& model, const Limit& limit) {
  return fmt::format("{} {} {:g}", quoted_text(limit.name(model)), limit.is_upper ? "<=" : ">=", limit.value(model));
}

std::vector<std::string> describe_ray(const Model& model, Status proof, std::span<const double> ray) {
  std::vector<std::string> lines;
  if (model.is_spread() || ray.empty()) return lines;

  std::vector<WeighedLimit> of_columns;
  if (proof == Status::kDualInfeasible) {
    for (Index j = 0; j < model.columns(); ++j) {
      if (ray[j] != 0) of_columns.push_back({{j, ray[j] > 0}, std::abs(ray[j])});
    }
    add_heaviest(lines, "columns that run off", of_columns, [&](const Limit& limit) {
      return quoted_text(limit.name(model)) + (limit.is_upper ? " up" : " down");
    });
    return lines;
  }
  std::vector<WeighedLimit> of_rows;
  for (const WeighedLimit& item : limits_of_ray(model, ray))
    (item.limit.line < model.columns() ? of_columns : of_rows).push_back(item);
  const auto spell = [&](const Limit& limit) { return spelled_limit(model, limit); };
  add_heaviest(lines, "rows in conflict", of_rows, spell);
  add_heaviest(lines, "bounds in conflict", of_columns, spell);
  return lines;
}

}  // namespace cuabip
