#include "engine/faint_curvature.h"

#include <numbers>
#include <set>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/model/cone_row.h"
#include "core/model/rounding_noise.h"
#include "core/verify/verifier.h"
#include "cpu/factor/convexity.h"

namespace cuabip {
namespace {

// Of the Lagrangian of the minimization. A cone is a convex set whatever its matrix, and is left out.
std::vector<Triplet> hessian_entries(const Model& model, const Point& optimum) {
  std::vector<Triplet> entries;
  const auto add = [&](const SparseMatrix& matrix, double factor, const auto& column_of) {
    const std::optional<SparseMatrix> cleaned = without_noise_lines(matrix, std::copysign(1.0, factor));
    for (Index j = 0; j < matrix.height(); ++j) {
      (cleaned ? *cleaned : matrix).for_each_in(j, [&](Index k, double value) {
        entries.push_back({column_of(j), column_of(k), factor * value});
      });
    }
  };
  add(model.quadratic, model.sign(), std::identity());
  const std::vector<std::optional<ConeRow>> cones = find_cone_rows(model);
  for (std::size_t index = 0; index < cones.size(); ++index) {
    const QuadraticRow& row = model.quadratic_rows[index];
    const double multiplier = model.sign() * optimum.y[row.row];
    if (!cones[index] && is_finite(pressed_bound(multiplier, model.row_lower[row.row], model.row_upper[row.row])))
      add(row.matrix, -2 * multiplier, [&](Index k) { return row.columns[k]; });
  }
  return entries;
}

// How far a column can move between feasible points. The columns of a group share their room: their moves d have
// Σ (d / radius)² <= 1.
struct Reach {
  double width = kInfinity;
  double radius = kInfinity;
  double radius_as_shared = kInfinity;  // what the radius would be if each of the group had a room of its own
  Offset group = 0;
};

// A column's own bounds make a group of one. A row such as a budget, whose activity has a least value, confines the
// moves of all its columns to a simplex.
std::vector<Reach> reaches_of(const Model& model, const SparseMatrix& by_row, const std::vector<bool>& is_linear_row) {
  std::vector<Reach> reaches(model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    const double width = model.column_upper[j] - model.column_lower[j];
    reaches[j] = {width, width, width, j};
  }
  for (Index i = 0; i < model.rows(); ++i) {
    for (const double side : {1.0, -1.0}) {
      double room = side * (side > 0 ? model.row_upper[i] : model.row_lower[i]);
      by_row.for_each_in(i, [&](Index j, double entry) {
        if (entry != 0)
          room -= side * entry * pressed_bound(side * entry, model.column_lower[j], model.column_upper[j]);
      });
      if (!is_linear_row[i] || !is_finite(room)) continue;
      const Offset group = model.columns() + 2 * Offset{i} + (side > 0 ? 0 : 1);
      by_row.for_each_in(i, [&](Index j, double entry) {
        if (entry == 0) return;
        const double width = larger(room, 0) / std::abs(entry);
        const double radius = std::numbers::sqrt2 * width;
        const double as_shared = radius / std::sqrt(by_row.length(i));
        Reach& reach = reaches[j];
        if (as_shared < reach.radius_as_shared) reach = {reach.width, radius, as_shared, group};
        reach.width = smaller(reach.width, width);
      });
    }
  }
  return reaches;
}

// No feasible move changes an equation, so any multiple of its square can be added. The shortest come first.
void add_squared_equations(const Model& model, const SparseMatrix& by_row, const std::vector<bool>& is_linear_row,
                           const Vector& diagonal, std::vector<Triplet>& entries) {
  constexpr Offset kProductsThatCostLittle = 4'000'000;
  Offset products_left = kProductsThatCostLittle + std::ssize(entries);
  std::vector<Index> equations;
  for (Index i = 0; i < model.rows(); ++i) {
    if (is_linear_row[i] && model.row_lower[i] == model.row_upper[i]) equations.push_back(i);
  }
  std::ranges::stable_sort(equations, {}, [&](Index i) { return by_row.length(i); });
  for (const Index i : equations) {
    // It at most doubles a diagonal entry, to which the test's slack is relative.
    double weight = kInfinity;
    by_row.for_each_in(i, [&](Index j, double entry) {
      if (diagonal[j] > 0 && entry != 0) weight = smaller(weight, diagonal[j] / square(entry));
    });
    if (!is_finite(weight)) continue;
    products_left -= Offset{by_row.length(i)} * by_row.length(i);
    if (products_left < 0) return;
    by_row.for_each_in(i, [&](Index j, double first) {
      by_row.for_each_in(i, [&](Index k, double second) { entries.push_back({j, k, weight * (first * second)}); });
    });
  }
}

}  // namespace

void require_harmless_curvature(const Model& model, const Point& optimum, double eps, const Deadline& deadline) {
  std::vector<Triplet> entries = hessian_entries(model, optimum);
  Vector diagonal(model.columns());
  for (const auto& [j, k, value] : entries) diagonal[j] += j == k ? value : 0.0;
  const SparseMatrix by_row = transpose(model.by_column);
  std::vector<bool> is_linear_row(model.rows(), true);
  for (const QuadraticRow& row : model.quadratic_rows) is_linear_row[row.row] = false;
  add_squared_equations(model, by_row, is_linear_row, diagonal, entries);
  const std::vector<Reach> reaches = reaches_of(model, by_row, is_linear_row);
  std::set<Offset> groups;
  for (Index j = 0; j < model.columns(); ++j) {
    if (diagonal[j] != 0 && is_finite(reaches[j].radius)) groups.insert(reaches[j].group);
  }
  const double size = std::abs(objective_over_ranks(model, optimum.x));
  const double allowed_loss = eps * (size + std::min(1.0, size + natural_units(model).objective));
  const double loss_of_a_group = allowed_loss / static_cast<double>(std::max<std::size_t>(1, groups.size()));
  const Vector reduced = reduced_costs(model, optimum);
  for (Index j = 0; j < model.columns(); ++j) {
    const Reach& reach = reaches[j];
    if (!is_finite(reach.width)) continue;
    const double pressure = model.sign() * reduced[j];
    const bool is_pressed = is_finite(pressed_bound(pressure, model.column_lower[j], model.column_upper[j]));
    const double forgiven = diagonal[j] != 0 ? 2 * loss_of_a_group / square(reach.radius) : 0.0;
    if (reach.width > 0)
      entries.push_back({j, j, forgiven + (is_pressed ? 2 * std::abs(pressure) / reach.width : 0.0)});
  }
  std::erase_if(entries,
                [&](const Triplet& entry) { return reaches[entry.row].width <= 0 || reaches[entry.index].width <= 0; });
  if (is_positive_semidefinite(from_triplets(model.columns(), model.columns(), entries), deadline)) return;
  throw InputError(
      "the model is not convex: a quadratic term is semidefinite only within the rounding of its digits, and the "
      "bounds leave room for that to improve the objective by more than the tolerance. Write it with more digits, "
      "add a little to its diagonal, or bound its variables more tightly");
}

}  // namespace cuabip
