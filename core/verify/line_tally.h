#pragma once

#include "core/verify/cone_measures.h"
#include "core/verify/verifier.h"

namespace cuabip {

// Adds up what the columns and rows of one point violate. Both are judged alike: a value in its bounds, and a
// multiplier that a finite bound must back. Multipliers have the signs of a minimization.
class LineTally {
 public:
  // Without `units`, no line is held to its own scale.
  LineTally(const Model& model, Norm norm, const NaturalUnits* units);

  // `line` counts the columns and then the rows. `cost` is 0 for a row.
  template <class Real>
  void add_line(Offset line, const LineSum<Real>& value, double lower, double upper, const LineSum<Real>& multiplier,
                double cost);
  // `values` have had the right-hand side taken off. One of `cone_rhs` and `costs` is empty.
  void add_cone(const Cone& cone, ConeBlock values, std::span<const double> cone_rhs, ConeBlock multipliers,
                std::span<const double> costs);

  // Adds a tally of later lines.
  void absorb(const LineTally& later) { sums_.absorb(later.sums_); }
  // Call once, after the last line. Each rank then has the tally of the whole model.
  void join_ranks();

  // `curvature` is the quadratic part of the Lagrangian, and `objective_terms` the magnitude of what the objective is
  // made of.
  Verification conclude(double objective, double curvature, double objective_terms) const;

 private:
  struct Side {
    double squares = 0;
    double largest = 0;
    double largest_relative = 0;
    Culprit culprit;
    const float* units = nullptr;  // null for 1
    double most_from_terms = 0;
  };
  struct Sums {
    Side primal;
    Side dual;
    Culprit worst_for_objective;
    long double dual_objective = 0;
    double uncertainty = 0;
    double attained_squares = 0;

    void absorb(const Sums& later);
  };
  struct Miss {
    Offset line;
    double violation;
    double datum;  // the bound or the cost
    double terms;
  };

  double unexcused_share(const Side& side, Offset line) const;
  void add_miss(Side& side, const Miss& miss, double block_datum) const;
  void add_objective_error(Offset line, double uncertainty, double slackness, double terms);
  double relative(const Side& side, double scale) const;

  const Model& model_;
  Norm norm_;
  const NaturalUnits* units_;
  double evaluation_rounding_;
  Sums sums_;
};

}  // namespace cuabip
