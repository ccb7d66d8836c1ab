#pragma once

#include "core/base/deadline.h"
#include "core/model/model.h"

namespace cuabip {

// On any rank.
bool needs_lifting(const Model& model);

// Throws InputError, with the name of the row, unless the quadratic rows are convex.
void require_convex_rows(const Model& model, const Deadline& deadline);

// A model with quadratic rows or wide power cones, restated in cones that the loop has kernels for. It only gains
// columns and rows, and the user's keep their places, values and multipliers.
class Lifting {
 public:
  // Throws InputError for a row that is not convex. The original must outlive this.
  Lifting(const Model& original, const Deadline& deadline);

  const Model& model() const { return model_; }
  Point lifted(const Point& point) const;
  Point restored(Point point) const;
  // In the form that verify_infeasibility_ray() takes.
  Vector restored_infeasibility_ray(const Vector& ray) const;

 private:
  // A row a'x + sign · t, and the cone (t / size, size / 2, Rx).
  struct Epigraph {
    double sign;  // 0 if the row has no bound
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
  void add_power_chain(const Cone& cone, Index first_column);
  void add_wide_cones();

  const Model& original_;
  Model model_;
  std::vector<Triplet> entries_;  // by column
  std::vector<Epigraph> epigraphs_;
};

}  // namespace cuabip
