#pragma once

#include "core/cones/cone_scaling.h"
#include "core/cones/nonsymmetric/barrier.h"
#include "core/cones/nonsymmetric/nonsymmetric_cone.h"

namespace cuabip {

// In coordinates where the barrier's Hessian and μ are 1: a root of the BFGS update of the identity that takes p to z,
// and z's conjugate point to p's, which is p. On the central path the two conditions are one.
CUABIP_SHARED Matrix3 secant_root(const Triple& p, const Triple& z, const Triple& conjugate) {
  constexpr double kOffThePath = 1e-8;   // below it, the second condition is mostly rounding
  constexpr double kLeastCosine = 1e-3;  // nearer to a right angle, the update is ill-conditioned
  const double product = p.dot(z);
  const Triple first = z * (1 / std::sqrt(product));
  const Triple dz = z - p * (product / p.dot(p));
  const Triple dp = p * (conjugate.dot(z) / product) - conjugate;
  if (const double secant = dp.dot(dz); secant > kOffThePath && secant > kLeastCosine * dp.norm() * dz.norm())
    return {{first, dz * (1 / std::sqrt(secant)), normalized(cross(p, dp))}};
  const Triple across = normalized(cross(p, std::abs(p.x) < std::abs(p.z) ? Triple{1, 0, 0} : Triple{0, 0, 1}));
  return {{first, across, normalized(cross(p, across))}};
}

// Dahl and Andersen's primal-dual scaling, with their third-order correction. A target is the scaled dp + dz itself.
template <class Shape>
class NonsymmetricScaling {
 public:
  using Team = SerialTeam;
  static constexpr bool kStaysOnHost = false;
  static Offset room(const Cone& /*cone*/) { return 0; }
  static double degree(const Cone& /*cone*/) { return 3; }

  NonsymmetricScaling(const Cone& cone, double* /*room*/)
      : cone_(NonsymmetricCone<Shape>::of(cone)),
        centre_(NonsymmetricCone<Shape>{cone_.shape, false}.prox({}, 1).inside),
        map_(cone_.is_dual ? cone_.shape.dual_onto_primal() : Matrix3{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}),
        dual_map_(map_.inverse_transposed()) {}

  CUABIP_SHARED double depth_outside(const double* point, bool is_dual) const {
    constexpr int kMostHalvings = 20;
    constexpr double kAlwaysEnough = 4;  // times the point's length
    const NonsymmetricCone<Shape> cone = is_dual ? cone_.dual() : cone_;
    const Triple p = triple(point);
    if (cone.has_inside(p)) return 0;
    double depth = kAlwaysEnough * p.norm();
    for (int k = 0; k < kMostHalvings && cone.has_inside(p + centre_ * (depth / 2)); ++k) depth /= 2;
    return depth;
  }

  CUABIP_SHARED void add_identity(double amount, double* point) const {
    store(triple(point) + centre_ * amount, point);
  }

  CUABIP_SHARED bool update(const double* p_block, const double* z_block) {
    p_ = triple(p_block);
    z_ = triple(z_block);
    if (!cone_.has_inside(p_) || !cone_.dual().has_inside(z_)) return false;
    const Triple p = map_.times(p_);
    const Triple z = dual_map_.times(z_);
    const double mu = p.dot(z) / 3;
    barrier_ = cone_.shape.barrier_at(p);
    const Matrix3 root = barrier_.hessian_root();
    dual_root_ = root.inverse_transposed();
    Matrix3 secant =
        secant_root(root.times(p), dual_root_.times(z) * (1 / mu), root.times(cone_.shape.conjugate_point(z)) * mu);
    for (Triple& row : secant.rows) row = row * std::sqrt(mu);
    primal_ = secant * root * map_;
    dual_ = secant.inverse_transposed() * dual_root_ * dual_map_;
    lambda_ = (primal_.times(p_) + dual_.times(z_)) * 0.5;
    return is_finite(lambda_.norm());
  }

  CUABIP_SHARED void scale_primal(double* dp) const { store(primal_.times(triple(dp)), dp); }
  CUABIP_SHARED void scale_dual(double* dz) const { store(dual_.times(triple(dz)), dz); }
  CUABIP_SHARED void unscale_primal(double* scaled) const { store(dual_.transposed_times(triple(scaled)), scaled); }
  CUABIP_SHARED void unscale_dual(double* scaled) const { store(primal_.transposed_times(triple(scaled)), scaled); }

  CUABIP_SHARED void kkt_weights(bool over_rows, double* weights) const {
    const Matrix3& root = over_rows ? dual_ : primal_;
    store(root.transposed_times({root.rows[0].x, root.rows[1].x, root.rows[2].x}), weights);
    store(root.transposed_times({root.rows[0].y, root.rows[1].y, root.rows[2].y}), weights + 3);
    store(root.transposed_times({root.rows[0].z, root.rows[1].z, root.rows[2].z}), weights + 6);
  }

  CUABIP_SHARED void set_lambda_squared(double factor, double* target) const { store(lambda_ * factor, target); }

  CUABIP_SHARED void add_product(double centre, double factor, const double* a, const double* b, double* target) const {
    const Triple dp = map_.times(dual_.transposed_times(triple(a)));
    const Triple dz = dual_map_.times(primal_.transposed_times(triple(b)));
    const Triple correction = barrier_.third_derivative(dp, dual_root_.transposed_times(dual_root_.times(dz))) * -0.5;
    const Triple change = barrier_.negative_gradient() * centre + correction * factor;
    store(triple(target) + dual_.times(map_.transposed_times(change)), target);
  }

  CUABIP_SHARED void divide_by_lambda(double* /*target*/) const {}

  CUABIP_SHARED double raise_blocking_rate(double rate, const ConeChange& change, bool is_dual) const {
    constexpr double kRateOfNoConcern = 0.8;  // a full step then keeps its distance
    constexpr double kPrecision = 1.002;
    const NonsymmetricCone<Shape> cone = is_dual ? cone_.dual() : cone_;
    const Triple from = is_dual ? z_ : p_;
    const Triple direction = triple(change.plain);
    const auto is_enough = [&](double tried) { return cone.has_inside(from + direction * (1 / tried)); };
    double low = larger(rate, kRateOfNoConcern);
    if (is_enough(low)) return low;
    double high = 2 * low;
    for (; is_finite(high) && !is_enough(high); high *= 4) low = high;
    while (is_finite(high) && high > kPrecision * low) (is_enough((low + high) / 2) ? high : low) = (low + high) / 2;
    return high;
  }

 private:
  CUABIP_SHARED static Triple triple(const double* block) { return {block[0], block[1], block[2]}; }
  CUABIP_SHARED static void store(const Triple& value, double* block) {
    block[0] = value.x;
    block[1] = value.y;
    block[2] = value.z;
  }

  NonsymmetricCone<Shape> cone_;
  Triple centre_;
  Matrix3 map_, dual_map_;
  Triple p_, z_, lambda_;
  NonsymmetricBarrier barrier_;
  Matrix3 dual_root_;      // the inverse transposed of the Hessian's root
  Matrix3 primal_, dual_;  // into the scaled space
};

}  // namespace cuabip
