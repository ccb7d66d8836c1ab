#include "core/face/face.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/verify/line_sums.h"

namespace cuabip {
namespace {

// A distance of this weight is rounding, such as postsolve leaves, and needs no multiplier.
constexpr double kRoundingWeight = 1e-13;

// `reach` and `pull` turn a distance and a multiplier into their weights.
Place place_of(double value, double lower, double upper, double multiplier, double reach, double pull,
               double heaviest_distance) {
  const bool is_nearer_lower = value - lower <= upper - value;
  if (lower == upper || larger(0, is_nearer_lower ? value - lower : upper - value) * reach <= kRoundingWeight)
    return is_nearer_lower ? Place::kAtLower : Place::kAtUpper;

  if (!(std::abs(value - pressed_bound(multiplier, lower, upper)) * reach <
        smaller(std::abs(multiplier) * pull, heaviest_distance)))
    return Place::kInside;
  return multiplier > 0 ? Place::kAtLower : Place::kAtUpper;
}

LineSum<double> reduced_cost_of(const Model& model, Index column, double gradient, std::span<const double> y) {
  LineSum<double> reduced;
  reduced.add(model.cost[column]);
  reduced.add(gradient);
  add_line_times(model.by_column, column, y, -1, reduced);
  return reduced;
}

}  // namespace

Face guess_face(const Model& model, const Point& point, double heaviest_distance) {
  std::vector<LineSum<double>> activities = row_sums<double>(model, point.x);
  Vector row_reach(model.rows());
  for (Index i = 0; i < model.rows(); ++i) row_reach[i] = 1 / (1 + activities[i].terms);
  Vector reach_room, y_room;
  const std::span<const double> reaches = model.row_halo().exchange_to_ghosts_in(row_reach, reach_room);
  const std::span<const double> y = model.row_halo().exchange_to_ghosts_in(point.y, y_room);
  const Vector gradient = model.quadratic_times(point.x);
  Vector row_pull(model.by_column.width);
  Face face;
  face.reserve(Offset{model.columns()} + model.rows());
  for (Index j = 0; j < model.columns(); ++j) {
    const LineSum<double> reduced = reduced_cost_of(model, j, gradient[j], y);
    const double pull = 1 / (1 + reduced.terms);
    double reach = model.by_column.length(j) == 0 || model.has_quadratic() ? 1 / (1 + std::abs(point.x[j])) : 0.0;
    model.by_column.for_each_in(j, [&](Index i, double entry) {
      reach = larger(reach, std::abs(entry) * reaches[i]);
      row_pull[i] = larger(row_pull[i], std::abs(entry) * pull);
    });
    face.push_back(place_of(point.x[j], model.column_lower[j], model.column_upper[j], model.sign() * reduced.value,
                            reach, pull, heaviest_distance));
  }
  model.row_halo().exchange_to_owners(row_pull, std::ranges::max);
  for (Index i = 0; i < model.rows(); ++i)
    face.push_back(place_of(activities[i].value, model.row_lower[i], model.row_upper[i], model.sign() * point.y[i],
                            row_reach[i], row_pull[i], heaviest_distance));
  return face;
}

bool snap_to_face(const Model& model, const Face& face, Point& point) {
  bool has_moved = false;
  const auto set = [&](double& value, double exact) { has_moved = std::exchange(value, exact) != exact || has_moved; };
  for (Index j = 0; j < model.columns(); ++j) {
    if (face[j] != Place::kInside)
      set(point.x[j], face[j] == Place::kAtLower ? model.column_lower[j] : model.column_upper[j]);
  }
  for (Index i = 0; i < model.rows(); ++i) {
    if (face[Offset{model.columns()} + i] == Place::kInside) set(point.y[i], 0);
  }
  return has_moved;
}

void hold_on_optimal_face(const Point& optimum, double share, Model& model) {
  // The rounding of the largest cost reaches every multiplier.
  constexpr double kShareOfTheLargestCost = 1e-6;
  const double unit = larger(1, kShareOfTheLargestCost * max_magnitude(model.cost));
  const Face face = guess_face(model, optimum);
  const auto hold = [](Place place, double& lower, double& upper) {
    if (place != Place::kInside) lower = upper = place == Place::kAtLower ? lower : upper;
  };
  for (Index j = 0; j < model.columns(); ++j) {
    const LineSum<double> reduced = reduced_cost_of(model, j, 0, optimum.y);
    const double least = share * (unit + reduced.terms);
    if (std::abs(reduced.value) > least) hold(face[j], model.column_lower[j], model.column_upper[j]);
    model.by_column.for_each_in(j, [&](Index i, double entry) {
      if (std::abs(entry * optimum.y[i]) > least)
        hold(face[Offset{model.columns()} + i], model.row_lower[i], model.row_upper[i]);
    });
  }
}

bool is_complementary_on_all_ranks(const Model& model, const Point& point, double row_share, double column_share) {
  const std::vector<LineSum<double>> activities = row_sums<double>(model, point.x);
  Vector y_room;
  const std::span<const double> y = model.row_halo().exchange_to_ghosts_in(point.y, y_room);
  const Vector gradient = model.quadratic_times(point.x);
  bool holds = true;
  for (Index i = 0; holds && i < model.rows(); ++i) {
    const auto [activity, terms] = activities[i];
    const double slack = smaller(activity - model.row_lower[i], model.row_upper[i] - activity);
    holds = point.y[i] == 0 || model.row_lower[i] == model.row_upper[i] || slack <= row_share * (1 + terms);
  }
  for (Index j = 0; holds && j < model.columns(); ++j) {
    if (point.x[j] == model.column_lower[j] || point.x[j] == model.column_upper[j]) continue;
    const LineSum<double> reduced = reduced_cost_of(model, j, gradient[j], y);
    holds = std::abs(reduced.value) <= column_share * (1 + reduced.terms);
  }
  return model.ranks().all_reduce_all(holds);
}

}  // namespace cuabip
