#pragma once

#include "core/interior/interior_residuals.h"
#include "core/interior/newton_system.h"

namespace cuabip {

// Newton directions at one iterate, each of which removes a share of the residuals and changes every complementary
// product by its target. All arguments must outlive this.
class NewtonDirections {
 public:
  NewtonDirections(const InteriorProblem& problem, NewtonSystem& system, const InteriorIterate& iterate,
                   const InteriorResiduals& residuals, bool homogeneous);

  // Call after the iterate has moved. False if it has left its cones.
  bool factor(double mu, NewtonSystem::Regularization regularization);
  // Aims each product at `factor` times its own value less.
  void aim_at(double factor);
  // For cones, in their scaled space.
  Vector& targets() { return target_; }
  void solve(double share, double tau_target, InteriorIterate& direction);
  // Since the last call, and apart from the system's own.
  double take_passes() { return std::exchange(passes_, 0); }

 private:
  void solve_with_tau_fixed(double share, InteriorIterate& direction);
  void solve_unit_direction();
  double gap_change(const InteriorIterate& direction) const;

  const InteriorProblem& problem_;
  NewtonSystem& system_;
  const InteriorIterate& iterate_;
  const InteriorResiduals& residuals_;
  bool homogeneous_;
  InteriorIterate unit_direction_;
  double unit_gap_change_ = 0;
  double passes_ = 0;
  Vector ratio_;  // z / p
  Vector target_, force_, shortfall_;
};

}  // namespace cuabip
