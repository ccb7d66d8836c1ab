#include "core/verify/cone_measures.h"

#include <algorithm>

#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/cones/semidefinite/packing.h"
#include "core/linear/square_matrix.h"
#include "core/verify/nonsymmetric_measures.h"

namespace cuabip {
namespace {

using Wide = long double;
constexpr Wide kWideRootHalf = 0.707106781186547524400844362104849039L;
// The small side must exceed what the linear conditions' error could have made of it by this factor.
constexpr double kSlackMargin = 1e3;

void rotate(Wide& first, Wide& second) {
  second = kWideRootHalf * (std::exchange(first, kWideRootHalf * (first + second)) - second);
}

Vector distances_to_second_order_cone(bool is_rotated, ConeBlock block) {
  std::vector<Wide> move;
  for (const auto& entry : block) move.push_back(entry.value);
  if (is_rotated) rotate(move[0], move[1]);
  Wide squares = 0;
  for (std::size_t k = 1; k < move.size(); ++k) squares += move[k] * move[k];
  const Wide radius = std::sqrt(squares);
  if (radius <= move[0]) return Vector(block.size());
  if (radius > -move[0]) {
    const Wide half_excess = (radius - move[0]) / 2;
    for (Wide& entry : move) entry *= half_excess / radius;
    move[0] = -half_excess;
  }
  if (is_rotated) rotate(move[0], move[1]);
  Vector distances;
  for (const Wide entry : move) distances.push_back(std::abs(static_cast<double>(entry)));
  return distances;
}

// As high · low ≥ rest², about the largest entry of the tail.
double second_order_ray_violation(bool is_rotated, ConeBlock block, double slack) {
  if (block.size() == 1) return std::max(0.0, -block[0].relative());
  const auto by_size = [](const auto& entry) { return std::abs(entry.value); };
  const auto pivot = is_rotated ? block.begin() + 1 : std::ranges::max_element(block.subspan(1), {}, by_size);
  LineSum<Wide> high = block[0];
  LineSum<Wide> low = *pivot;
  if (!is_rotated) {
    high = {block[0].value + by_size(*pivot), block[0].terms + pivot->terms};
    low = {block[0].value - by_size(*pivot), high.terms};
  }
  Wide rest = 0;
  for (auto entry = block.begin() + 1; entry != block.end(); ++entry)
    rest += entry == pivot ? 0 : cleaned(*entry) * cleaned(*entry);
  if (rest == 0) return std::max({0.0, -high.relative(), -low.relative()});
  if (cleaned(high) <= 0 || cleaned(low) <= 0 || (!is_rotated && low.relative() <= kSlackMargin * slack))
    return kInfinity;
  return std::max(0.0, static_cast<double>(1 - (is_rotated ? 2 : 1) * high.value * low.value / rest));
}

// On the matrix scaled to a unit diagonal. Where the diagonal is zero, the whole row must be.
double matrix_ray_violation(Index order, ConeBlock block) {
  std::vector<Wide> roots;
  for (Index i = 0; i < order; ++i) {
    const Wide diagonal = cleaned(block[packed_index(order, i, i)]);
    if (diagonal < 0) return -block[packed_index(order, i, i)].relative();
    roots.push_back(std::sqrt(diagonal));
  }
  SquareMatrix scaled(order);
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) {
      const Wide entry = cleaned(block[packed_index(order, i, j)]) / packing_factor(i, j);
      if (entry != 0 && roots[i] * roots[j] == 0) return kInfinity;
      scaled(i, j) = entry != 0 ? static_cast<double>(entry / (roots[i] * roots[j])) : 0.0;
    }
  }
  const double least = std::move(scaled).least_eigenvalue();
  return std::isnan(least) ? kInfinity : std::max(0.0, -least);
}

Vector distances_to_matrix_cone(const Cone& cone, ConeBlock block) {
  Vector distances = roomy_vector<double>(block.size());
  for (const auto& entry : block) distances.push_back(static_cast<double>(entry.value));
  Vector nearest = distances;
  project_onto_cone(cone, nearest);
  for (std::size_t k = 0; k < nearest.size(); ++k) distances[k] = std::abs(distances[k] - nearest[k]);
  return distances;
}

}  // namespace

Vector distances_to_cone(const Cone& cone, ConeBlock block) {
  switch (cone.kind) {
    case ConeKind::kSecondOrder:
    case ConeKind::kRotated:
      return distances_to_second_order_cone(cone.kind == ConeKind::kRotated, block);
    case ConeKind::kSemidefinite:
      return distances_to_matrix_cone(cone, block);
    case ConeKind::kExponential:
    case ConeKind::kDualExponential:
    case ConeKind::kPower:
    case ConeKind::kDualPower:
      return distances_to_nonsymmetric_cone(cone, block);
  }
  return Vector(block.size(), kInfinity);
}

double ray_cone_violation(const Cone& cone, ConeBlock block, double slack) {
  switch (cone.kind) {
    case ConeKind::kSecondOrder:
    case ConeKind::kRotated:
      return second_order_ray_violation(cone.kind == ConeKind::kRotated, block, slack);
    case ConeKind::kSemidefinite:
      return matrix_ray_violation(cone.order(), block);
    case ConeKind::kExponential:
    case ConeKind::kDualExponential:
    case ConeKind::kPower:
    case ConeKind::kDualPower:
      return nonsymmetric_ray_violation(cone, block);
  }
  return kInfinity;
}

}  // namespace cuabip
