#pragma once

#include "core/cones/cone_scaling.h"
#include "core/cones/second_order/kkt_block.h"
#include "core/cones/second_order/prox.h"

namespace cuabip {

// Nesterov and Todd's scaling W = η·boost(w). The scaled space is always that of the plain cone; a rotated one is
// turned on the way in and out.
//
// All members of the team call each function. They read a vector's head before a loop, and one writes it after.
template <class Members>
class SecondOrderScaling {
 public:
  using Team = Members;
  static constexpr bool kStaysOnHost = false;
  static Offset room(const Cone& cone) { return Offset{2} * cone.size + 2; }
  static double degree(const Cone& /*cone*/) { return 1; }

  SecondOrderScaling(const Cone& cone, double* room)
      : SecondOrderScaling(cone.size, cone.kind == ConeKind::kRotated, room) {}
  CUABIP_SHARED SecondOrderScaling(Index size, bool is_rotated, double* room)
      : size_(size), is_rotated_(is_rotated), w_(room), lambda_(room + size) {}

  // The same numbers, for another team.
  template <class Other>
  CUABIP_SHARED SecondOrderScaling<Other> shared_by() const {
    return {size_, is_rotated_, w_};
  }

  CUABIP_SHARED double depth_outside(const double* point, bool /*is_dual*/) const {
    if (!is_rotated_) return std::sqrt(dot_from(1, point, point)) - point[0];
    return std::sqrt(square(point[0] - point[1]) / 2 + dot_from(2, point, point)) - kRootHalf * (point[0] + point[1]);
  }

  CUABIP_SHARED void add_identity(double amount, double* point) const {
    Team::once([&] {
      point[0] += is_rotated_ ? kRootHalf * amount : amount;
      if (is_rotated_) point[1] += kRootHalf * amount;
    });
  }

  CUABIP_SHARED bool update(const double* p, const double* z) const {
    const double p_size = root_determinant(p);
    const double z_size = root_determinant(z);
    if (!(p_size > 0 && z_size > 0)) return false;
    const double gamma = std::sqrt((1 + dot_from(0, p, z) / (p_size * z_size)) / 2);
    Team::each(size_, [&](Index i) {
      w_[i] = p[i] / p_size;
      lambda_[i] = z[i] / z_size;
    });
    turn(w_);
    turn(lambda_);
    const double p_head = w_[0];
    const double z_head = lambda_[0];
    const double size = std::sqrt(p_size * z_size);
    for_tail([&](Index i) {
      const double mixed = ((gamma + z_head) * w_[i] + (gamma + p_head) * lambda_[i]) / (p_head + z_head + 2 * gamma);
      w_[i] = (w_[i] - lambda_[i]) / (2 * gamma);
      lambda_[i] = size * mixed;
    });
    const double squares = dot_from(1, w_, w_);
    Team::once([&] {
      lambda_[0] = size * gamma;
      w_[0] = std::sqrt(1 + squares);
      eta() = std::sqrt(p_size / z_size);
      lambda_size() = size;
    });
    return true;
  }

  CUABIP_SHARED void scale_primal(double* dp) const { boost(-1, turn(dp)); }
  CUABIP_SHARED void scale_dual(double* dz) const { boost(1, turn(dz)); }
  CUABIP_SHARED void unscale_primal(double* scaled) const { turn(boost(1, scaled)); }
  CUABIP_SHARED void unscale_dual(double* scaled) const { turn(boost(-1, scaled)); }

  // W² stretches one null direction of the cone by stretch² and shrinks the opposite one as much.
  CUABIP_SHARED void kkt_weights(bool over_rows, double* weights) const {
    const double radius = std::sqrt(dot_from(1, w_, w_));
    const double stretch = w_[0] + radius;
    const double scale = over_rows ? eta() : 1 / eta();
    const double longer = scale * kRootHalf * std::sqrt(2 * radius * stretch);
    const double shorter = longer / stretch;
    const SecondOrderBlock<double> block{weights, size_};
    Team::once([&] {
      block.d() = square(scale);
      block.u()[0] = longer;
      block.v()[0] = shorter;
    });
    for_tail([&](Index i) {
      const double direction = radius > 0 ? (over_rows ? w_[i] : -w_[i]) / radius : 0.0;
      block.u()[i] = longer * direction;
      block.v()[i] = -shorter * direction;
    });
    turn(block.u());
    turn(block.v());
  }

  CUABIP_SHARED void set_lambda_squared(double factor, double* target) const {
    Team::each(size_, [&](Index i) { target[i] = 0; });
    add_product(0, factor, lambda_, lambda_, target);
  }

  CUABIP_SHARED void add_product(double centre, double factor, const double* a, const double* b, double* target) const {
    const double dot = dot_from(0, a, b);
    Team::once([&] { target[0] += centre + factor * dot; });
    for_tail([&](Index i) { target[i] += factor * (a[0] * b[i] + b[0] * a[i]); });
  }

  CUABIP_SHARED void divide_by_lambda(double* target) const {
    const double head = (lambda_[0] * target[0] - dot_from(1, lambda_, target)) / square(lambda_size());
    for_tail([&](Index i) { target[i] = (target[i] - head * lambda_[i]) / lambda_[0]; });
    Team::once([&] { target[0] = head; });
  }

  // Moves λ to the cone's axis, where the least eigenvalue tells.
  CUABIP_SHARED double raise_blocking_rate(double rate, const ConeChange& change, bool /*is_dual*/) const {
    const double* direction = change.scaled;
    const double head = (lambda_[0] * direction[0] - dot_from(1, lambda_, direction)) / lambda_size();
    const double pull = (head + direction[0]) / (lambda_[0] + lambda_size());
    const double squares =
        Team::sum(size_ - 1, [&](Index k) { return square(direction[k + 1] - pull * lambda_[k + 1]); });
    return larger((std::sqrt(squares) - head) / lambda_size(), rate);
  }

 private:
  CUABIP_SHARED double& eta() const { return lambda_[size_]; }
  CUABIP_SHARED double& lambda_size() const { return lambda_[size_ + 1]; }

  template <class Work>
  CUABIP_SHARED void for_tail(const Work& work) const {
    Team::each(size_ - 1, [&](Index k) { work(k + 1); });
  }

  CUABIP_SHARED double dot_from(Index first, const double* a, const double* b) const {
    return Team::sum(size_ - first, [&](Index k) { return a[first + k] * b[first + k]; });
  }

  CUABIP_SHARED double* turn(double* block) const {
    if (is_rotated_) Team::once([&] { rotate_pair(block[0], block[1]); });
    return block;
  }

  CUABIP_SHARED double root_determinant(const double* point) const {
    const double head = is_rotated_ ? std::sqrt(2 * point[0] * point[1]) : point[0];
    const double radius = std::sqrt(dot_from(is_rotated_ ? 2 : 1, point, point));
    return point[0] > 0 ? std::sqrt((head - radius) * (head + radius)) : 0.0;
  }

  // Applies W for a sign of 1, and its inverse for -1.
  CUABIP_SHARED double* boost(double sign, double* block) const {
    const double overlap = sign * dot_from(1, w_, block);
    const double share = sign * (block[0] + overlap / (1 + w_[0]));
    const double factor = sign > 0 ? eta() : 1 / eta();
    for_tail([&](Index i) { block[i] = (block[i] + share * w_[i]) * factor; });
    Team::once([&] { block[0] = (w_[0] * block[0] + overlap) * factor; });
    return block;
  }

  Index size_;
  bool is_rotated_;
  double* w_;
  double* lambda_;  // followed by η and the size of λ
};

}  // namespace cuabip
