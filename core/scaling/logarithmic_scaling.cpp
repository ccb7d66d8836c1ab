#include "core/scaling/logarithmic_scaling.h"

#include <numeric>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"

namespace cuabip {

// Conjugate gradients on the normal equations of  log|a| + column's + row's = 0, with their diagonal as preconditioner.
Vector logarithmic_scaling(const Model& model, const Deadline& deadline) {
  constexpr int kMostSteps = 2000;             // each is a pass, and reaches one link further
  constexpr double kEnergyThatIsNone = 1e-14;  // of the first
  constexpr double kWidestLogarithm = 30;      // the square of a factor stays within single precision's range
  std::vector<Offset> owner(Offset{model.columns()} + model.rows());
  std::iota(owner.begin(), owner.end(), 0);
  for (const Cone& cone : model.variable_cones()) std::fill_n(owner.begin() + cone.first, cone.size, cone.first);
  const auto for_entries = [&](const auto& visit) {
    for (Index j = 0; j < model.columns(); ++j) {
      model.by_column.for_each_in(j, [&](Index i, double value) {
        if (value != 0) visit(owner[j], owner[Offset{model.columns()} + i], value);
      });
    }
  };
  Vector logarithms(owner.size());
  Vector counts = logarithms;
  Vector residual = logarithms;
  Vector direction = logarithms;
  Vector image = logarithms;
  for_entries([&](Offset column, Offset row, double value) {
    for (const Offset line : {column, row}) {
      ++counts[line];
      residual[line] -= std::log(std::abs(value));
    }
  });
  double first_energy = 0;
  double last_energy = kInfinity;
  for (int step = 0; step < kMostSteps; ++step) {
    deadline.enforce();
    for (std::size_t k = 0; k < owner.size(); ++k) image[k] = residual[k] / larger(1, counts[k]);
    const double energy = dot(residual, image);
    if (step == 0) first_energy = energy;
    if (energy <= kEnergyThatIsNone * first_energy) break;
    scale_by(direction, energy / std::exchange(last_energy, energy));
    add_scaled(direction, 1, image);
    std::ranges::fill(image, 0);
    for_entries([&](Offset column, Offset row, double /*value*/) {
      for (const Offset line : {column, row}) image[line] += direction[column] + direction[row];
    });
    const double length = finite_or_zero(energy / dot(direction, image));
    add_scaled(logarithms, length, direction);
    add_scaled(residual, -length, image);
  }
  Vector factors(owner.size());
  for (std::size_t k = 0; k < owner.size(); ++k)
    factors[k] = std::exp(clip(logarithms[owner[k]], -kWidestLogarithm, kWidestLogarithm));
  return factors;
}

}  // namespace cuabip
