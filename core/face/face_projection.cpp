#include "core/face/face_projection.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/linear/kkt_structure.h"

namespace cuabip {
namespace {

// Of a row's own diagonal. The binding rows of a degenerate face depend on each other.
constexpr double kRegularization = 1e-13;
// Of the weight that a column would have inside. A KktSolver needs a positive one.
constexpr double kWeightOnABound = 1e-40;
// Only P feels μ. At this share of a typical product, P outweighs the weights of all but the columns close to a bound.
constexpr double kMuShare = 1e-8;
// Of a typical value. Its square is the range of weights that a factorization in double precision can hold.
constexpr double kLeastDistance = 1e-8;

struct Weights {
  Vector columns;
  Vector rows;
};

// As in an interior-point step, a variable moves in proportion to its squared distance from its bounds, over μ.
Weights weights_on(const Model& model, const Scaling& scaling, const Face& face, const Point& point) {
  const Vector activities = model.times(point.x);
  double scaled_squares = 0;
  for (Index j = 0; j < model.columns(); ++j) scaled_squares += square(point.x[j] / scaling.column[j]);
  const double typical = std::sqrt((1 + scaled_squares) / model.columns());
  const double mu = kMuShare * typical * scaling.cost_size / std::sqrt(model.columns());

  const auto weight = [&](double value, double lower, double upper, double unit) {
    return square(clip(smaller(value - lower, upper - value), kLeastDistance * typical * unit, typical * unit)) / mu;
  };
  Weights weights{Vector(model.columns()), Vector(model.rows())};
  for (Index j = 0; j < model.columns(); ++j) {
    const bool moves = face[j] == Place::kInside;
    weights.columns[j] = moves ? weight(point.x[j], model.column_lower[j], model.column_upper[j], scaling.column[j])
                               : kWeightOnABound * square(typical * scaling.column[j]) / mu;
    const double folded = moves ? with_curvature(weights.columns[j], model.quadratic_diagonal(j)) : 0.0;
    model.by_column.for_each_in(
        j, [&](Index i, double entry) { weights.rows[i] += kRegularization * square(entry) * folded; });
  }
  for (Index i = 0; i < model.rows(); ++i) {
    if (face[Offset{model.columns()} + i] == Place::kInside || weights.rows[i] == 0)
      weights.rows[i] += weight(activities[i], model.row_lower[i], model.row_upper[i], 1 / scaling.row[i]);
  }
  return weights;
}

Vector shortfalls(const Model& model, const Face& face, const Vector& x) {
  Vector rows = model.times(x);
  for (Index i = 0; i < model.rows(); ++i) {
    const Place place = face[Offset{model.columns()} + i];
    const double wanted = place == Place::kAtLower ? model.row_lower[i] : model.row_upper[i];
    rows[i] = (place == Place::kInside ? clip(rows[i], model.row_lower[i], model.row_upper[i]) : wanted) - rows[i];
  }
  return rows;
}

Vector reduced_costs_inside(const Model& model, const Face& face, const Point& point) {
  Vector reduced = model.transposed_times(point.y);
  const Vector gradient = model.quadratic_times(point.x);
  for (Index j = 0; j < model.columns(); ++j)
    reduced[j] = face[j] == Place::kInside ? model.cost[j] + gradient[j] - reduced[j] : 0.0;
  return reduced;
}

}  // namespace

Point project_onto_face(const Model& model, const Scaling& scaling, const Face& face, Point point, KktSolver& kkt) {
  const Weights weights = weights_on(model, scaling, face, point);
  kkt.factor(weights.columns, weights.rows);
  snap_to_face(model, face, point);

  Point move{reduced_costs_inside(model, face, point), shortfalls(model, face, point.x)};
  if (model.has_quadratic()) {
    kkt.solve(move.x, move.y);
  } else {
    // In an LP the two sides are independent. Solved together, each would be thrown off by what the other cannot
    // mend.
    Point primal{Vector(model.columns()), std::exchange(move.y, Vector(model.rows()))};
    kkt.solve(primal.x, primal.y);
    kkt.solve(move.x, move.y);
    move.x = std::move(primal.x);
  }
  const auto take = [&](const Vector& change) {
    for (Index j = 0; j < model.columns(); ++j)
      point.x[j] = clip(point.x[j] + change[j], model.column_lower[j], model.column_upper[j]);
    snap_to_face(model, face, point);
  };
  add_scaled(point.y, 1, move.y);
  take(move.x);
  if (model.has_quadratic()) return point;
  // The regularization has left a little of each row's miss.
  move = {Vector(model.columns()), shortfalls(model, face, point.x)};
  kkt.solve(move.x, move.y);
  take(move.x);
  return point;
}

}  // namespace cuabip
