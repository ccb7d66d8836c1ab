#include "cpu/factor/convexity.h"

#include <fmt/core.h>

#include <random>

#include "core/base/errors.h"
#include "core/base/vector_math.h"
#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {
namespace {

constexpr double kConvexitySlack = 1e-7;

// Conjugate gradients break down exactly when their Krylov space holds a direction of negative curvature.
bool shows_negative_curvature(const SparseMatrix& unit_diagonal, const Deadline& deadline) {
  std::mt19937 random(1);
  Vector residual(unit_diagonal.height());
  for (double& value : residual) value = static_cast<double>(random() % 2001) - 1000;
  Vector direction = residual;
  Vector image(residual.size());
  double energy = dot(residual, residual);
  for (int step = 0; step < 500 && energy > 1e-20; ++step) {
    deadline.enforce();
    multiply(unit_diagonal, direction, image);
    add_scaled(image, kConvexitySlack, direction);
    const double curvature = dot(direction, image);
    if (curvature <= 0) return true;
    add_scaled(residual, -energy / curvature, image);
    scale_by(direction, dot(residual, residual) / energy);
    add_scaled(direction, 1, residual);
    energy = dot(residual, residual);
  }
  return false;
}

}  // namespace

void require_convexity(const Model& model, const Deadline& deadline) {
  if (!model.has_quadratic()) return;
  const auto refuse = [&](const std::string& evidence) {
    throw InputError(fmt::format("the objective is not {}: P is not {} semidefinite{}",
                                 model.sign() > 0 ? "convex" : "concave", model.sign() > 0 ? "positive" : "negative",
                                 evidence));
  };
  const Index size = model.columns();
  Vector roots(size);
  for (Index j = 0; j < size; ++j) {
    const double diagonal = model.sign() * model.quadratic_diagonal(j);
    if (diagonal < 0 || (diagonal == 0 && model.is_coupled(j)))
      refuse(fmt::format(", as column '{}' shows", model.column_name(j)));
    roots[j] = diagonal > 0 ? std::sqrt(diagonal) : 1;
  }
  Model alone{
      .cost = Vector(size), .column_lower = Vector(size), .column_upper = Vector(size), .quadratic = model.quadratic};
  alone.by_column.starts.assign(size + 1, 0);
  bool is_dominant = true;
  for (Index j = 0; j < size; ++j) {
    double sum = 0;
    for (Offset k = alone.quadratic.starts[j]; k < alone.quadratic.starts[j + 1]; ++k) {
      sum += std::abs(alone.quadratic.values[k]);
      alone.quadratic.values[k] *= model.sign() / (roots[j] * roots[alone.quadratic.indices[k]]);
    }
    is_dominant = is_dominant && sum <= (2 + kConvexitySlack) * roots[j] * roots[j];
  }
  if (is_dominant) return;
  constexpr double kMostFlops = 2e11;
  auto plan = plan_kkt(alone, kMostFlops, deadline);
  if (!plan || plan->ordering.flops > kMostFlops) {
    if (shows_negative_curvature(alone.quadratic, deadline)) refuse("");
    return;
  }
  const Index nodes = plan->layout.nodes;
  SparseKktSolver solver(alone, std::move(*plan), deadline);
  solver.factor(Vector(size, 1 / kConvexitySlack), {});
  for (Index node = 0; node < nodes; ++node) {
    if (solver.relative_pivot(node) <= 0) refuse("");
  }
}

}  // namespace cuabip
