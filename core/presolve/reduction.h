#pragma once

#include <optional>
#include <vector>

#include "core/base/deadline.h"
#include "core/presolve/postsolve.h"
#include "core/presolve/reformulation.h"

namespace cuabip {

class Workspace;

// The minimization that the solver sees, and the maps between it and the user's model, which must outlive it.
class Reduction {
 public:
  // A maximization is turned around; a gathered model is then dealt out to the ranks.
  // Throws Stopped when the deadline passes.
  Reduction(const Model& original, const Formulation& formulation, const Deadline& deadline);

  const Model& original() const { return original_; }
  const Model& model() const { return dealt_ ? *dealt_ : undealt(); }
  const Reformulation& reformulation() const { return reformulation_; }
  bool is_presolved() const { return is_presolved_; }

  Point restore(Point point) const;
  // Maps both halves as rays. The y of an infeasibility ray does not depend on the model's sense.
  Point restore_ray(Point ray) const;
  Point reduce(Point point) const;

 private:
  const Model& undealt() const { return reduced_ ? *reduced_ : reformulation_.model(); }
  void extract(Workspace& work);
  Point undo(Point point, bool is_ray) const;

  const Model& original_;
  Reformulation reformulation_;
  std::optional<Model> reduced_;
  std::optional<Model> dealt_;
  bool is_presolved_ = false;
  std::vector<Index> kept_columns_;
  std::vector<Index> kept_rows_;
  PostsolveStack stack_;
};

}  // namespace cuabip
