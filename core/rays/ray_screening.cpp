#include "core/rays/ray_screening.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/cones.h"
#include "core/verify/verifier.h"

namespace cuabip {

bool looks_infeasible_over_ranks(const Model& model, const Scaling& scaling, Vector& y) {
  const std::vector<bool> in_cone = cone_members(model.row_cones, model.rows());
  project_onto_dual_cones(model.row_cones, y);
  double progress = dot(model.cone_rhs, y);
  for (Index i = 0; i < model.rows(); ++i) {
    if (!in_cone[i]) y[i] = backed_multiplier(y[i], model.row_lower[i], model.row_upper[i]);
    progress += dual_term(y[i], model.row_lower[i], model.row_upper[i]);
  }
  Vector forces = model.transposed_times(y);
  scale_by(forces, -1);
  Vector backed = forces;
  project_onto_dual_cones(model.column_cones, backed);
  const std::vector<bool> column_in_cone = cone_members(model.column_cones, model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    progress += dual_term(forces[j], model.column_lower[j], model.column_upper[j]);
    if (!column_in_cone[j]) backed[j] = backed_multiplier(forces[j], model.column_lower[j], model.column_upper[j]);
    forces[j] = (forces[j] - backed[j]) * scaling.column[j];
  }
  return model.ranks().all_reduce_sum(progress) > kPromisingReach * scaling.rhs_size * norm_over_ranks(model, forces);
}

bool looks_unbounded_over_ranks(const Model& model, const Scaling& scaling, Vector& x) {
  for (Index j = 0; j < model.columns(); ++j) x[j] = unstopped_move(x[j], model.column_lower[j], model.column_upper[j]);
  project_onto_cones(model.column_cones, x);
  Vector drifts = row_activities(model, x);
  Vector allowed = drifts;
  project_onto_cones(model.row_cones, allowed);
  for (Index i = 0; i < model.rows(); ++i) {
    drifts[i] = (drifts[i] - unstopped_move(allowed[i], model.row_lower[i], model.row_upper[i])) * scaling.row[i];
  }
  Vector curvature = model.quadratic_times(x);
  for (Index j = 0; j < model.columns(); ++j) curvature[j] *= scaling.column[j];
  return -model.ranks().all_reduce_sum(dot(model.cost, x)) >
         kPromisingReach * (scaling.cost_size * norm_over_ranks(model, drifts) +
                            scaling.rhs_size * norm_over_ranks(model, curvature));
}

}  // namespace cuabip
