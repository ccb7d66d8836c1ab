#include "core/transform/outliers.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/verify/verifier.h"

namespace cuabip {

// A bound that forces a line far from zero shows that the model is simply large, and that bounds of its size may bind.
double outlying_bound_over_ranks(const Model& model, double least) {
  constexpr double kBeyondAnyDemand = 1e3;
  double demand = max_magnitude(model.cone_rhs);
  for (const Vector* lower : {&model.column_lower, &model.row_lower})
    demand = std::accumulate(lower->begin(), lower->end(), demand, std::ranges::max);
  for (const Vector* upper : {&model.column_upper, &model.row_upper})
    demand = -std::accumulate(upper->begin(), upper->end(), -demand, std::ranges::min);
  return std::max(least, kBeyondAnyDemand * model.ranks().all_reduce_max(demand));
}

bool has_bounds_between_on_any_rank(const Model& model, double low, double high) {
  const auto has_any = [&](const Vector& bounds, double sign) {
    return std::ranges::any_of(bounds, [&](double bound) { return sign * bound >= low && sign * bound < high; });
  };
  return model.ranks().all_reduce_any(has_any(model.column_lower, -1) || has_any(model.column_upper, 1) ||
                                      has_any(model.row_lower, -1) || has_any(model.row_upper, 1));
}

double cheapest_bound(const Model& model, Index column) {
  return pressed_bound(model.sign() * model.cost[column], model.column_lower[column], model.column_upper[column]);
}

std::vector<Index> find_idle_penalties(const Model& model, const Point& point) {
  constexpr double kTimesTheLeastCost = 1e5;
  constexpr double kShareOfTheLargestCost = 1e-3;
  constexpr double kShareLeftUnpaid = 0.5;  // by the multipliers
  constexpr double kAtItsBound = 1e-7;      // degenerate multipliers can pay nearly all of a penalty that is idle
  double least = kInfinity;
  for (const double cost : model.cost) least = cost != 0 ? smaller(least, std::abs(cost)) : least;
  const Ranks ranks = model.ranks();
  const double penalty = std::max(kTimesTheLeastCost * -ranks.all_reduce_max(-least),
                                  kShareOfTheLargestCost * ranks.all_reduce_max(max_magnitude(model.cost)));
  const Vector reduced = reduced_costs(model, point);
  std::vector<Index> columns;
  for (Index j = 0; j < model.columns(); ++j) {
    const double bound = cheapest_bound(model, j);
    if (std::abs(model.cost[j]) < penalty || !is_finite(bound) || model.column_lower[j] >= model.column_upper[j])
      continue;
    if (reduced[j] / model.cost[j] > kShareLeftUnpaid || std::abs(point.x[j] - bound) < kAtItsBound)
      columns.push_back(j);
  }
  return columns;
}

}  // namespace cuabip
