#include "core/cones/projection.h"

#include "core/base/vector_math.h"
#include "core/cones/rotated.h"
#include "core/cones/skew.h"
#include "core/linear/square_matrix.h"

namespace cuabip {
namespace {

void project_second_order(std::span<double> block) {
  const double radius = norm(block.subspan(1));
  if (radius <= block[0]) return;
  const double height = std::max(0.0, (block[0] + radius) / 2);
  scale_by(block, height > 0 ? height / radius : 0.0);
  block[0] = height;
}

// Takes away the negative part, so that a point inside the cone stays exactly as it is.
void project_semidefinite(Index order, std::span<double> block) {
  SquareMatrix vectors = SquareMatrix::unpacked(order, block);
  if (SquareMatrix(vectors).make_cholesky_factor()) return;
  Vector roots = vectors.make_eigenvectors();
  for (double& value : roots) value = std::sqrt(std::max(-value, 0.0));
  vectors.scale_columns(roots);
  Vector negative_part(block.size());
  product(vectors, false, vectors, true).pack(negative_part);
  add_scaled(block, 1, negative_part);
}

}  // namespace

void project_onto_cone(const Cone& cone, std::span<double> block) {
  if (!all_finite(block)) return;
  if (cone.is_skew()) {
    const Triple nearest = SkewCone{cone.exponent(), cone.is_dual()}.prox({block[0], block[1], block[2]}, 0).inside;
    std::ranges::copy(std::array{nearest.x, nearest.y, nearest.z}, block.begin());
    return;
  }
  if (cone.kind == ConeKind::kSemidefinite) return project_semidefinite(cone.order(), block);
  if (cone.kind == ConeKind::kSecondOrder) return project_second_order(block);
  if (block[0] >= 0 && block[1] >= 0 && 2 * block[0] * block[1] >= dot(block.subspan(2), block.subspan(2))) return;
  rotate_pair(block[0], block[1]);
  project_second_order(block);
  rotate_pair(block[0], block[1]);
}

void project_onto_cones(std::span<const Cone> cones, std::span<double> values) {
  for (const Cone& cone : cones) project_onto_cone(cone, block_of(values, cone));
}

void project_onto_dual_cones(std::span<const Cone> cones, std::span<double> values) {
  for (const Cone& cone : cones) project_onto_cone(cone.dual(), block_of(values, cone));
}

std::vector<bool> cone_members(std::span<const Cone> cones, Index count) {
  std::vector<bool> members(count);
  for (const Cone& cone : cones) std::fill_n(members.begin() + cone.first, cone.size, true);
  return members;
}

}  // namespace cuabip
