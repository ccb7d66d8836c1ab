#include "engine/vertex/vertex_search.h"

#include <fmt/core.h>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/transform/presolve.h"
#include "core/verify/verifier.h"

namespace cuabip {
namespace {

// A minimization with a column for the activity of each row that is not an equation.
struct SlackForm {
  SlackForm(const Model& original, const Point& optimum)
      : model{.cost = original.cost,
              .column_lower = original.column_lower,
              .column_upper = original.column_upper,
              .row_lower = original.row_lower,
              .row_upper = original.row_upper,
              .by_column = original.by_column},
        point(optimum) {
    scale_by(model.cost, original.sign());
    scale_by(point.y, original.sign());
    const Vector activities = original.times(optimum.x);
    for (Index i = 0; i < original.rows(); ++i) {
      if (original.row_lower[i] == original.row_upper[i]) continue;
      slack_rows.push_back(i);
      model.cost.push_back(0);
      model.column_lower.push_back(std::exchange(model.row_lower[i], 0.0));
      model.column_upper.push_back(std::exchange(model.row_upper[i], 0.0));
      model.by_column.append(i, -1);
      model.by_column.end_row();
      point.x.push_back(activities[i]);
    }
  }

  // Of a variable's distance from its bound and its reduced cost, the smaller becomes 0. Returns the reduced costs.
  Vector snap_to_complementarity() {
    Vector reduced = reduced_costs(model, point);
    for (Index j = 0; j < model.columns(); ++j) {
      const double bound = pressed_bound(reduced[j], model.column_lower[j], model.column_upper[j]);
      point.x[j] = clip(point.x[j], model.column_lower[j], model.column_upper[j]);
      if (reduced[j] != 0 && std::abs(point.x[j] - bound) <= std::abs(reduced[j])) {
        point.x[j] = bound;
      } else {
        reduced[j] = 0;
      }
    }
    return reduced;
  }

  Basis original_basis(Basis basis) const {
    const std::size_t columns = basis.columns.size() - slack_rows.size();
    for (std::size_t k = 0; k < slack_rows.size(); ++k) {
      if (basis.rows[slack_rows[k]] != BasisStatus::kBasic) basis.rows[slack_rows[k]] = basis.columns[columns + k];
    }
    basis.columns.resize(columns);
    return basis;
  }

  Model model;
  Point point;
  std::vector<Index> slack_rows;
};

// Without entries there is nothing to pivot on, and the simplex method only has to pick bounds.
Basis first_basis(const Model& model, const Point& optimum, HighsLibrary& highs) {
  if (model.nonzeros() == 0)
    return {std::vector(model.columns(), BasisStatus::kAtLower), std::vector(model.rows(), BasisStatus::kBasic)};
  SlackForm form(model, optimum);
  const Vector reduced = form.snap_to_complementarity();
  highs.load(form.model);
  highs.cross_over(form.point, reduced);
  return form.original_basis(highs.basis());
}

}  // namespace

void find_vertex(const Model& model, const Point& optimum, bool presolves, HighsLibrary& highs,
                 const std::function<void(const std::string&)>& tell) {
  const auto cross_over = [&](const Model& lp, const Point& start, const char* name) {
    tell(fmt::format("pushing to a vertex of the {} LP", name));
    const Basis basis = first_basis(lp, start, highs);
    tell(fmt::format("making the {} LP's basis optimal", name));
    highs.load(lp);
    highs.clean_up(basis);
  };
  const Presolve presolve(model, presolves ? 1 : 0, {});
  if (!presolve.has_removed_lines()) return cross_over(model, optimum, "whole");
  const Model& reduced = presolve.model();
  Point vertex{{}, Vector(reduced.rows())};
  Basis basis{{}, std::vector(reduced.rows(), BasisStatus::kBasic)};
  if (reduced.columns() > 0) {
    cross_over(reduced, presolve.forward(optimum), "presolved");
    vertex = highs.point();
    basis = highs.basis();
  }
  tell("bringing the basis back to the whole LP");
  highs.load(model);
  highs.clean_up(presolve.backward_basis(basis, std::move(vertex)));
}

}  // namespace cuabip
