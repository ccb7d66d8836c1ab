#include "engine/setup/lifted_cone_row.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "cpu/factor/semidefinite_root.h"

namespace cuabip {
namespace {

// A point this near to the apex is at it, for every tolerance.
constexpr double kLeastHead = 1e-15;

double& head_of(const LiftedConeRow& lifted, Point& point, Index k) {
  return point.x[lifted.row->columns[lifted.cone.heads[k].place]];
}

// The gradient's part for a head is the other head, or the head itself if there is only one.
Index partner_of(const LiftedConeRow& lifted, Index k) { return lifted.heads() - 1 - k; }

bool is_near_apex(const LiftedConeRow& lifted, Point& point, double reach) {
  return lifted.cone.constant == 0 && std::abs(head_of(lifted, point, 0)) <= reach &&
         std::abs(head_of(lifted, point, 1)) <= reach && reach > 0;
}

}  // namespace

void LiftedConeRow::lift_multiplier(Point& point) const {
  const double price = -2 * cone.sign * std::exchange(point.y[row->row], 0.0);
  for (Index k = 0; k < heads(); ++k)
    point.y[first_row + k] = price * head_factor() * std::abs(head_of(*this, point, partner_of(*this, k)));
  const std::span<double> tail = std::span(point.y).subspan(first_row + heads(), root.height());
  multiply(root, row->picked(point.x), tail);
  scale_by(tail, -price);
  if (cone.constant > 0) point.y[first_row + size() - 1] = -price * std::sqrt(cone.constant);
}

void LiftedConeRow::leave_apex(Point& point, double sense, double reach) const {
  if (!is_near_apex(*this, point, reach)) return;
  const auto dual = [&](Index k) { return larger(0, sense * point.y[first_row + partner_of(*this, k)]); };
  const double largest_dual = larger(dual(0), dual(heads() - 1));
  if (!(largest_dual > 0)) return;
  const double height = std::max({kLeastHead, std::abs(head_of(*this, point, 0)), std::abs(head_of(*this, point, 1))});
  for (Index k = 0; k < heads(); ++k) head_of(*this, point, k) = cone.heads[k].sign * height * dual(k) / largest_dual;
}

void LiftedConeRow::restore_multiplier(Point& point, double sense, double reach) const {
  double overlap = 0;
  double squares = 0;
  for (Index k = 0; k < heads(); ++k) {
    const double gradient = head_factor() * std::abs(head_of(*this, point, partner_of(*this, k)));
    overlap += gradient * larger(0, sense * point.y[first_row + k]);
    squares += square(gradient);
  }
  const double price = squares > 0 ? sense * overlap / squares : 0.0;
  point.y[row->row] = 0.0 - cone.sign * price / 2;
  if (price == 0 || !is_near_apex(*this, point, reach)) return;
  Vector miss(root.height());
  multiply(root, row->picked(point.x), miss);
  add_scaled(miss, 1 / price, std::span(point.y).subspan(first_row + heads(), miss.size()));
  const Vector move = preimage_under_root(root, miss);
  for (std::size_t k = 0; k < move.size(); ++k) point.x[row->columns[k]] -= move[k];
}

std::pair<double, Vector> LiftedConeRow::restored_tangent(const Vector& ray) const {
  // A proof that hardly uses the constant touches far out.
  constexpr double kLeastUseOfConstant = 1e-9;
  const std::span<const double> block = std::span(ray).subspan(first_row, size());
  const double largest = max_magnitude(block);
  if (largest == 0) return {0, Vector(row->columns.size())};
  const double price =
      cone.constant > 0 ? larger(-block.back(), kLeastUseOfConstant * largest) / std::sqrt(cone.constant) : largest;
  Vector touching = preimage_under_root(root, block.subspan(heads()));
  scale_by(touching, -1 / price);
  for (Index k = 0; k < heads(); ++k)
    touching[cone.heads[k].place] = cone.heads[k].sign * block[partner_of(*this, k)] / (price * head_factor());
  return {-cone.sign * price / 2, std::move(touching)};
}

}  // namespace cuabip
