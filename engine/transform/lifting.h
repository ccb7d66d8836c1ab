#pragma once

#include "core/base/deadline.h"
#include "core/transform/transformation.h"
#include "core/verify/verifier.h"
#include "cpu/factor/convexity.h"
#include "engine/transform/lifted_cone_row.h"

namespace cuabip {

bool needs_lifting_on_any_rank(const Model& model);

// Throws InputError, with the name of the row, unless each quadratic row is convex or a second-order cone.
// Returns the least convexity of those that are no cones.
Convexity require_convex_rows(const Model& model, const Deadline& deadline);

// A model with quadratic rows or wide power cones, restated in cones that the methods take. It only gains
// columns and rows, and the user's keep their places.
class Lifting final : public Transformation {
 public:
  // Throws InputError for a row that is not convex.  The tolerance says when a point is at the apex of a cone.
  Lifting(const Model& original, const Tolerance& tolerance, const Deadline& deadline);

  const Model& model() const override { return model_; }
  Point forward(Point point) const override;
  Point backward(Point point) const override;
  // y is then in the form that verify_infeasibility_ray() takes.
  Point backward_ray(Point ray) const override;

 private:
  // A row a'x + sign · t, and the cone (t / size, size / 2, Rx).
  struct Epigraph {
    double sign;  // 0 if the row has no bound or is a cone
    double size;
    SparseMatrix root;
    Index column;
    Index first_row;
  };
  struct Term {
    Index column;
    double factor;
  };

  Index add_column();
  void add_cone_row(std::span<const Term> terms, double constant = 0);
  void add_quadratic_row(const QuadraticRow& row, double price, const Deadline& deadline);
  void add_row_as_cone(const QuadraticRow& row, const ConeRow& cone, const Deadline& deadline);
  void add_root_rows(const QuadraticRow& row, const SparseMatrix& root);
  void add_power_chain(const Cone& cone, Index first_column);
  void add_wide_cones();
  void add_tangents(Point& point, double reach) const;
  // `reach` is how near to the apex of a row's cone a point must be to count as lying there.
  Point restored(Point point, double reach) const;
  Vector restored_infeasibility_ray(const Vector& ray) const;

  const Model& original_;
  Tolerance tolerance_;
  mutable Verifier verifier_;
  bool has_cone_rows_ = false;  // on any rank
  Model model_;
  std::vector<Triplet> entries_;     // by column
  std::vector<Epigraph> epigraphs_;  // for each quadratic row
  std::vector<LiftedConeRow> cone_rows_;
};

}  // namespace cuabip
