#pragma once

#include "core/interior/interior_problem.h"

namespace cuabip {

// The errors that may remain in the Newton system's equations, in the scaled problem's units.
struct NewtonAccuracy {
  double primal;
  double dual;
  double centrality;  // in a cone's scaled space
};

// Relative to each variable's natural curvature.
struct Regularization {
  double columns;
  double rows;
};

// Each covers the columns and then the rows of the system that is left once the slacks are eliminated.
struct NewtonDiagonals {
  double* diagonal;     // a column's curvature, or the inverse of a slack's
  double* regularized;  // the weights that are factored
  double* error_weight;
};

struct SetNewtonDiagonals {
  // Gives a free slack a finite diagonal entry, and a fixed column a weight that moves nothing.
  static constexpr double kLeastSlackCurvature = 1e-20;
  static constexpr double kWeightOfAFixedColumn = 1e-40;

  NewtonDiagonals out;
  const double* curvature;
  const Role* role;
  const double* unit;
  double objective_unit;
  Offset columns;
  Regularization regularization;
  double free_column_factor;
  NewtonAccuracy accuracy;

  CUABIP_SHARED void operator()(Offset j) const {
    const double natural = objective_unit / square(unit[j]);
    const bool is_fixed = role[j] == Role::kFixed;
    const double own = curvature[j];
    if (j < columns) {
      const double added = (own == 0 ? free_column_factor : 1.0) * regularization.columns * natural;
      out.diagonal[j] = is_fixed ? 0.0 : own;
      out.regularized[j] = is_fixed ? kWeightOfAFixedColumn / natural : 1 / (own + added);
      out.error_weight[j] = is_fixed ? 0.0 : unit[j] / (objective_unit * accuracy.dual);
    } else {
      const double diagonal = is_fixed ? 0.0 : 1 / larger(own, kLeastSlackCurvature * natural);
      out.diagonal[j] = diagonal;
      out.regularized[j] = diagonal + regularization.rows / natural;
      // The error of a slack row lands in whichever equation it harms less; see RecoverSlacks.
      out.error_weight[j] =
          smaller(1 / accuracy.primal, is_fixed ? kInfinity : own / (natural * accuracy.dual)) / unit[j];
    }
  }
};

struct SetConeDiagonals {
  NewtonDiagonals out;
  double* weights;
  double error_weight;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    scaling.kkt_weights(cone.over_rows, weights + cone.first_weight);
    typename Traits::KktBlock{weights + cone.first_weight, cone.size}.regularization(out.regularized + cone.first,
                                                                                     typename Scaling::Team());
    for_members(scaling, cone, [&](Index j) {
      out.regularized[j] = cone.over_rows ? out.regularized[j] : 1 / out.regularized[j];
      out.diagonal[j] = 0;
      out.error_weight[j] = error_weight;
    });
  }
};

// One Newton equation's right-hand side.
struct NewtonRhs {
  const double* force;
  const double* rows;
  double factor;

  // A corrector has none, and is spared the reading.
  CUABIP_SHARED double shortfall(Offset i) const { return factor != 0 ? factor * rows[i] : 0.0; }
};

struct SetColumnRhs {
  const double* force;
  double* rhs;

  CUABIP_SHARED void operator()(Offset j) const { rhs[j] = -force[j]; }
};

struct SetRowRhs {
  NewtonRhs given;
  Offset columns;
  const double* diagonal;
  double* rhs;

  CUABIP_SHARED void operator()(Offset i) const {
    const Offset j = columns + i;
    rhs[j] = given.shortfall(i) + diagonal[j] * given.force[j];
  }
};

struct SetConeRhs {
  const double* force;
  double* rhs;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    if (!cone.over_rows) return;
    scaling.scale_primal(rhs + cone.first);
    for_members(scaling, cone, [&](Index j) { rhs[j] += force[j]; });
  }
};

// Each cone's equation leaves the scaled space by one map, straight into the form that KktSolver wants. Going through
// the other form would square the condition number.
struct LeaveScaledSpace {
  double* rhs;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    cone.over_rows == Traits::KktBlock::kIsEliminated ? scaling.unscale_dual(rhs + cone.first)
                                                      : scaling.unscale_primal(rhs + cone.first);
  }
};

// One side of the system times a vector: dot + sign · diagonal · its own entry.
struct ApplyDiagonal {
  const double* diagonal;
  double sign;
  const double* vector;
  double* result;

  CUABIP_SHARED void operator()(Offset line, double dot) const {
    result[line] = dot + sign * diagonal[line] * vector[line];
  }
};

struct ApplyCone {
  const double* vector;
  double* room;
  double* result;

  template <class Traits, class Scaling>
  CUABIP_SHARED void operator()(Traits /*traits*/, const Scaling& scaling, const ConePlace& cone) const {
    for_members(scaling, cone, [&](Index j) { room[j] = vector[j]; });
    scaling.scale_primal((cone.over_rows ? result : room) + cone.first);
    scaling.scale_dual((cone.over_rows ? room : result) + cone.first);
    for_members(scaling, cone, [&](Index j) { result[j] += cone.over_rows ? room[j] : -room[j]; });
  }
};

// Expects the system times the solution in `residual`.
struct WeighResidual {
  const double* rhs;
  const double* error_weight;
  double* residual;

  CUABIP_SHARED double operator()(Offset j) const {
    const double error = (rhs[j] - residual[j]) * error_weight[j];
    residual[j] = error;
    return square(error);
  }
};

// Bias is what the regularization explains of the residual, and noise the rest.
struct SplitResidual {
  struct Squares {
    double column_bias;
    double row_bias;
    double noise;
  };

  NewtonDiagonals diagonals;
  const Role* role;
  bool scales_cones;
  Offset columns;
  const double* solution;
  const double* residual;

  CUABIP_SHARED Squares operator()(Offset j) const {
    const double diagonal = diagonals.diagonal[j];
    const double added = j < columns ? diagonal - 1 / diagonals.regularized[j] : diagonals.regularized[j] - diagonal;
    const bool in_cone = scales_cones & (role[j] >= Role::kInCone);
    const double explained = in_cone ? 0.0 : added * solution[j] * diagonals.error_weight[j];
    const bool is_exact = scales_cones & (role[j] == Role::kInEliminatedCone);
    return {j < columns ? square(explained) : 0.0, j < columns ? 0.0 : square(explained),
            is_exact ? 0.0 : square(residual[j] - explained)};
  }
};

struct UnweighResidual {
  const double* residual;
  const double* error_weight;
  double* correction;

  CUABIP_SHARED void operator()(Offset j) const {
    correction[j] = error_weight[j] > 0 ? residual[j] / error_weight[j] : 0.0;
  }
};

// A correction of the solution, and its image under the weighted system.
struct Correction {
  double* change;
  double* image;
};

struct ImageProducts {
  double with_itself;
  double with_residual;
  double with_next;
};

struct WeighImage {
  double* image;
  const double* error_weight;
  const double* residual;
  const double* next;

  CUABIP_SHARED ImageProducts operator()(Offset j) const {
    const double entry = image[j] *= error_weight[j];
    return {square(entry), entry * residual[j], entry * next[j]};
  }
};

// One step of Gram and Schmidt's, with the product that the next one needs.
struct Orthogonalize {
  Correction own;
  Correction earlier;
  double overlap;
  const double* residual;
  const double* next;

  CUABIP_SHARED ImageProducts operator()(Offset j) const {
    own.change[j] -= overlap * earlier.change[j];
    const double entry = own.image[j] -= overlap * earlier.image[j];
    return {square(entry), entry * residual[j], entry * next[j]};
  }
};

struct TakeCorrection {
  Correction correction;
  double share;
  double* solution;
  double* residual;

  CUABIP_SHARED double operator()(Offset j) const {
    solution[j] += share * correction.change[j];
    return square(residual[j] -= share * correction.image[j]);
  }
};

struct HoldFixedColumns {
  const Role* role;
  double* dv;

  CUABIP_SHARED void operator()(Offset j) const { dv[j] = role[j] == Role::kFixed ? 0.0 : dv[j]; }
};

// An idle slack follows its row, and a pressed one follows its multiplier. Expects dy in the slacks' place.
struct RecoverSlacks {
  NewtonRhs given;
  Offset columns;
  const Role* role;
  const double* diagonal;
  const double* unit;
  double objective_unit;
  double* dv;
  double* dy;

  CUABIP_SHARED void operator()(Offset i, double activity) const {
    const Offset j = columns + i;
    const bool is_idle = (diagonal[j] == 0) | (diagonal[j] * objective_unit > square(unit[j]));
    dy[i] = dv[j];
    const double change = is_idle ? activity - given.shortfall(i) : diagonal[j] * (given.force[j] - dv[j]);
    dv[j] = role[j] == Role::kFixed ? 0.0 : change;
  }
};

}  // namespace cuabip
