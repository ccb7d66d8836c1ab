#pragma once

#include <memory>
#include <span>

#include "core/model/cone.h"

namespace cuabip {

// A cone's algebra, and the Nesterov-Todd scaling that takes a primal point p and a dual point z to one point λ.
// In that scaled space the step's equation is the same as for a bound: λ∘(dp + dz) = target.
class ConeScaling {
 public:
  using Block = std::span<double>;
  using ConstBlock = std::span<const double>;

  virtual ~ConeScaling() = default;
  virtual double degree() const = 0;

  // These two work on p and z themselves.
  virtual double least_eigenvalue(ConstBlock point) const = 0;
  virtual void add_identity(double amount, Block point) const = 0;

  // False if either point has left the cone's interior.
  virtual bool update(ConstBlock p, ConstBlock z) = 0;
  virtual void scale_primal(Block dp) const = 0;
  virtual void scale_dual(Block dz) const = 0;
  virtual void unscale_primal(Block scaled) const = 0;
  virtual void unscale_dual(Block scaled) const = 0;
  // For KktSolver, when the cone is over rows or over columns.
  virtual void kkt_weight(bool over_rows, Vector& weight) const = 0;

  // The rest is in the scaled space.
  virtual void set_lambda_squared(double factor, Block target) const = 0;
  // target += centre · identity + factor · a∘b
  virtual void add_product(double centre, double factor, ConstBlock a, ConstBlock b, Block target) const = 0;
  virtual void divide_by_lambda(Block target) const = 0;
  // The reciprocal of the longest step from λ that stays in the cone, or less than 0 if there is no end.
  virtual double blocking_rate(ConstBlock direction) const = 0;
};

std::unique_ptr<ConeScaling> make_second_order_scaling(Index size, bool rotated);
std::unique_ptr<ConeScaling> make_semidefinite_scaling(Index order);

}  // namespace cuabip
