#include "cpu/factor/convexity.h"

#include <fmt/core.h>

#include <random>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/model/rounding_noise.h"
#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {
namespace {

constexpr double kConvexitySlack = 1e-7;

// The places that an entry is printed to: significant digits, and the exponent of the last.
std::pair<int, int> printed_places(double value) {
  const auto places = [](double number) {
    const std::string text = fmt::format("{:.14e}", std::abs(number));
    const std::size_t mark = text.find('e');
    const int digits = static_cast<int>(std::max<std::size_t>(1, text.find_last_not_of("0.", mark - 1)));
    return std::pair(digits, std::stoi(text.substr(mark + 1)) - digits + 1);
  };
  // The LP format holds twice each mixed entry.
  return std::min(places(value), places(2 * value));
}

// How far below zero printing can have moved an eigenvalue of P scaled to a unit diagonal. Errors are as large as if P
// were printed to a number of digits or of decimals, whichever is coarser, and add up like random ones.
double rounding_of_digits(const SparseMatrix& p, const Vector& roots, const Deadline& deadline) {
  // Entries with fewer digits are more likely exact than rounded.
  constexpr double kMostEntryError = 1e-4;
  constexpr double kMostRounding = 5e-4;
  constexpr Offset kEntriesBetweenLooks = 1000;
  int digits = 0;
  int last_place = std::numeric_limits<int>::max();
  for (Offset k = 0; k < p.nonzeros(); ++k) {
    if (k % kEntriesBetweenLooks == 0) deadline.enforce();
    if (p.values[k] == 0) continue;
    const auto [own_digits, own_place] = printed_places(p.values[k]);
    digits = std::max(digits, own_digits);
    last_place = std::min(last_place, own_place);
  }
  const double relative = 5 * std::pow(10.0, -digits);
  const double absolute = 0.5 * std::pow(10.0, last_place);
  double largest = 0;
  for (Index j = 0; j < p.height(); ++j) {
    double squares = 0;
    p.for_each_in(j, [&](Index k, double value) {
      squares +=
          square(std::min(kMostEntryError, std::max(relative * std::abs(value), absolute) / (roots[j] * roots[k])));
    });
    largest = std::max(largest, squares);
  }
  return std::min(kMostRounding, 2 * std::sqrt(largest));
}

// Conjugate gradients break down exactly when their Krylov space holds a direction of negative curvature.
bool shows_negative_curvature(const SparseMatrix& unit_diagonal, double slack, const Deadline& deadline) {
  std::mt19937 random(1);
  Vector residual(unit_diagonal.height());
  for (double& value : residual) value = static_cast<double>(random() % 2001) - 1000;
  Vector direction = residual;
  Vector image(residual.size());
  double energy = dot(residual, residual);
  for (int step = 0; step < 500 && energy > 1e-20; ++step) {
    deadline.enforce();
    multiply(unit_diagonal, direction, image);
    add_scaled(image, slack, direction);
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

Convexity require_convexity(const Model& model, const Deadline& deadline) {
  if (!model.has_quadratic()) return Convexity::kClear;
  if (std::optional<SparseMatrix> cleaned = without_noise_lines(model.quadratic, model.sign())) {
    require_convexity({.sense = model.sense,
                       .cost = model.cost,
                       .column_names = model.column_names,
                       .quadratic = std::move(*cleaned)},
                      deadline);
    return Convexity::kWithinRounding;
  }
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
  if (is_dominant) return Convexity::kClear;
  constexpr double kMostFlops = 2e11;
  auto plan = plan_kkt(alone, kMostFlops, deadline);
  std::optional<SparseKktSolver> solver;
  const Index nodes = plan ? plan->layout.nodes : 0;
  if (plan && plan->ordering.flops <= kMostFlops) solver.emplace(alone, std::move(*plan), deadline);
  const auto is_semidefinite_within = [&](double slack) {
    if (!solver) return !shows_negative_curvature(alone.quadratic, slack, deadline);
    solver->factor(Vector(size, 1 / slack), {});
    for (Index node = 0; node < nodes; ++node) {
      if (solver->relative_pivot(node) <= 0) return false;
    }
    return true;
  };
  if (is_semidefinite_within(kConvexitySlack)) return Convexity::kClear;
  if (!is_semidefinite_within(kConvexitySlack + rounding_of_digits(model.quadratic, roots, deadline))) refuse("");
  return Convexity::kWithinRounding;
}

}  // namespace cuabip
