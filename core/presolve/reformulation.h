#pragma once

#include <optional>

#include "core/presolve/formulation.h"

namespace cuabip {

// The user's model as a Formulation changes it before presolve. It is copied only if something changes. Its sense and
// its rows and columns stay, so a point needs no more than scaling.
class Reformulation {
 public:
  // The model must outlive this.
  Reformulation(const Model& original, const Formulation& formulation);

  const Model& model() const { return changed_ ? *changed_ : original_; }
  double objective_factor() const { return objective_factor_; }
  bool has_dropped_bounds() const { return has_dropped_bounds_; }
  // Whether a point of the user's model is at or past one of those.
  bool reaches_dropped_bound(const Point& point) const;
  bool has_fixed_penalties() const { return has_fixed_penalties_; }
  // Whether its multipliers would pay for one of those columns.
  bool pays_fixed_penalty(const Point& point) const;

  // For points and rays.
  Point restore(Point point) const;
  Point apply(Point point) const;

 private:
  Model& changed();
  void drop_bounds_beyond(double far);
  void fix_idle_penalties();
  void uncross_bounds();
  void widen_rows(double widening);
  void lift_objective();

  const Model& original_;
  std::optional<Model> changed_;
  std::vector<Stretch> cone_balance_;
  std::vector<Index> idle_penalties_;
  bool has_fixed_penalties_;
  double objective_factor_ = 1;
  bool has_dropped_bounds_ = false;
};

}  // namespace cuabip
