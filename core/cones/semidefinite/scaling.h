#pragma once

#include "core/cones/cone_scaling.h"
#include "core/linear/square_matrix.h"

namespace cuabip {

// Nesterov and Todd's scaling: P = R Λ R' and Z = Q Λ Q', with Λ diagonal and Q the inverse of R'.
class SemidefiniteScaling {
 public:
  using Team = SerialTeam;
  static constexpr bool kStaysOnHost = true;
  static Offset room(const Cone& /*cone*/) { return 0; }
  static double degree(const Cone& cone) { return cone.order(); }

  SemidefiniteScaling(const Cone& cone, double* /*room*/) : order_(cone.order()), size_(cone.size) {}

  double depth_outside(const double* point, bool is_dual) const;
  void add_identity(double amount, double* point) const;
  bool update(const double* p, const double* z);
  void scale_primal(double* dp) const { apply_congruence(q_, true, {dp, size_}); }
  void scale_dual(double* dz) const { apply_congruence(r_, true, {dz, size_}); }
  void unscale_primal(double* scaled) const { apply_congruence(r_, false, {scaled, size_}); }
  void unscale_dual(double* scaled) const { apply_congruence(q_, false, {scaled, size_}); }
  void kkt_weights(bool over_rows, double* weights) const;
  void set_lambda_squared(double factor, double* target) const;
  void add_product(double centre, double factor, const double* a, const double* b, double* target) const;
  void divide_by_lambda(double* target) const;
  double raise_blocking_rate(double rate, const ConeChange& change, bool is_dual) const;

 private:
  SquareMatrix unpacked(const double* block) const { return SquareMatrix::unpacked(order_, {block, size_}); }

  Index order_;
  std::size_t size_;
  SquareMatrix r_, q_;
  Vector lambda_;
};

}  // namespace cuabip
