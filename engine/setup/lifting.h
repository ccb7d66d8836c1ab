#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"
#include "engine/setup/lifted_cone_row.h"

namespace cuabip {

// On any rank.
bool needs_lifting(const Model& model);

// Throws InputError, with the name of the row, unless each quadratic row is convex or a second-order cone.
void require_convex_rows(const Model& model, const Deadline& deadline);

// A model with quadratic rows or wide power cones, restated in cones that the loop has kernels for. It only gains
// columns and rows, and the user's keep their places.
class Lifting {
 public:
  // Throws InputError for a row that is not convex. The original must outlive this.
  Lifting(const Model& original, const Deadline& deadline);

  const Model& model() const { return model_; }
  Point lifted(const Point& point) const;
  // `reach` is how near to the apex of a row's cone a point must be to count as lying there.
  Point restored(Point point, double reach) const;
  bool has_cone_rows() const { return !cone_rows_.empty(); }
  Vector restored_direction(Vector ray) const;
  // In the form that verify_infeasibility_ray() takes.
  Vector restored_infeasibility_ray(const Vector& ray) const;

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

  const Model& original_;
  Model model_;
  std::vector<Triplet> entries_;     // by column
  std::vector<Epigraph> epigraphs_;  // for each quadratic row
  std::vector<LiftedConeRow> cone_rows_;
};

}  // namespace cuabip
