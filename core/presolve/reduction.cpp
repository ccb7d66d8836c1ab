#include "core/presolve/reduction.h"

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/cones/projection.h"
#include "core/presolve/probe.h"
#include "core/presolve/rules.h"
#include "core/split/share.h"

namespace cuabip {
namespace {

// Repeats the cheap rules while they remove a noticeable share, and only then tries the hashing ones.
void apply_rules(Workspace& work) {
  constexpr int kMostRounds = 40;
  const Offset noticeable = (Offset{work.rows()} + work.columns()) / 2000;
  for (int round = 0; round < kMostRounds && work.has_budget(); ++round) {
    const Offset before = work.removals();
    reduce_rows(work);
    fix_columns(work);
    eliminate_doubleton_equations(work);
    eliminate_singleton_columns(work);
    if (work.removals() - before > noticeable) continue;
    substitute_implied_free_columns(work);
    merge_parallel_rows(work);
    merge_parallel_columns(work);
    if (work.removals() - before <= noticeable) break;
  }
  reduce_rows(work);
}

Vector gathered(const Vector& values, const std::vector<Index>& places) {
  Vector result(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) result[k] = values[places[k]];
  return result;
}

Vector scattered(const Vector& values, const std::vector<Index>& places, Index size) {
  Vector result(size, 0.0);
  for (std::size_t k = 0; k < places.size(); ++k) result[places[k]] = values[k];
  return result;
}

}  // namespace

Reduction::Reduction(const Model& original, const Formulation& formulation, const Deadline& deadline)
    : original_(original), reformulation_(original, formulation) {
  const Model& model = reformulation_.model();
  const Ranks ranks = model.ranks();
  deadline.run_apart([&](const Deadline& own) {
    if (!formulation.presolves || !ranks.leads() || (model.is_linear() && !may_reduce(model, own))) return;
    Workspace work(model, own);
    apply_rules(work);
    if (work.removals() > 0) extract(work);
  });
  is_presolved_ = ranks.any(is_presolved_);
  if (!reduced_ && original.sense == Sense::kMaximize) {
    Model& flipped = reduced_.emplace(model);
    flipped.sense = Sense::kMinimize;
    flipped.constant = -flipped.constant;
    scale_by(flipped.cost, -1);
    scale_by(flipped.quadratic.values, -1);
  }
  if (ranks.are_several() && !original.is_spread()) dealt_ = deal(undealt(), ranks);
}

void Reduction::extract(Workspace& work) {
  Model& model = reduced_.emplace();
  std::vector<Index> new_row(work.rows(), -1);
  std::vector<Index> new_column(work.columns(), -1);
  for (Index row = 0; row < work.rows(); ++row) {
    if (!work.has_row(row)) continue;
    new_row[row] = model.rows();
    kept_rows_.push_back(row);
    const bool in_cone = work.is_cone_row(row);
    model.row_lower.push_back(in_cone ? -kInfinity : work.row_bounds[row].lower);
    model.row_upper.push_back(in_cone ? kInfinity : work.row_bounds[row].upper);
    if (!original_.row_cones.empty()) model.row_apex.push_back(in_cone ? work.row_bounds[row].lower : 0.0);
  }
  for (Index column = 0; column < work.columns(); ++column) {
    if (!work.has_column(column)) continue;
    new_column[column] = model.columns();
    kept_columns_.push_back(column);
    model.cost.push_back(work.cost[column]);
    model.column_lower.push_back(work.column_bounds[column].lower);
    model.column_upper.push_back(work.column_bounds[column].upper);
    for (const Entry& entry : work.column(column)) model.by_column.append(new_row[entry.index], entry.value);
    model.by_column.end_row();
  }
  model.by_column.width = model.rows();
  model.constant = work.constant;
  for (const Cone& cone : original_.column_cones) model.column_cones.push_back(cone.moved_to(new_column[cone.first]));
  for (const Cone& cone : original_.row_cones) model.row_cones.push_back(cone.moved_to(new_row[cone.first]));
  if (original_.has_quadratic()) {
    SparseMatrix quadratic{.width = model.columns()};
    for (const Index column : kept_columns_) {
      for (const Entry& entry : work.curvature(column)) quadratic.append(new_column[entry.index], entry.value);
      quadratic.end_row();
    }
    if (quadratic.nonzeros() > 0) model.quadratic = std::move(quadratic);
  }
  stack_ = std::move(work.stack);
  is_presolved_ = true;
}

Point Reduction::undo(Point point, bool is_ray) const {
  if (dealt_) point = gather(*dealt_, point);
  if (!is_presolved_ || !original_.ranks().leads()) return point;
  Vector reduced = reduced_->transposed_times(point.y);
  for (Index j = 0; j < reduced_->columns(); ++j) reduced[j] = (is_ray ? 0.0 : reduced_->cost[j]) - reduced[j];
  if (reduced_->has_quadratic() && !is_ray) add_scaled(reduced, 1, reduced_->quadratic_times(point.x));
  reduced = scattered(reduced, kept_columns_, original_.columns());
  point = {scattered(point.x, kept_columns_, original_.columns()), scattered(point.y, kept_rows_, original_.rows())};
  stack_.undo(point, reduced, is_ray);
  return point;
}

Point Reduction::restore(Point point) const {
  point = reformulation_.restore(undo(std::move(point), false));
  for (Index j = 0; j < original_.columns(); ++j) {
    point.x[j] = clip(point.x[j], original_.column_lower[j], original_.column_upper[j]);
  }
  const std::vector<bool> in_cone = cone_members(original_.row_cones, original_.rows());
  for (Index i = 0; i < original_.rows(); ++i) {
    const double y =
        in_cone[i] ? point.y[i] : backed_multiplier(point.y[i], original_.row_lower[i], original_.row_upper[i]);
    point.y[i] = 0.0 + original_.sign() * y;
  }
  return point;
}

Point Reduction::restore_ray(Point ray) const { return reformulation_.restore(undo(std::move(ray), true)); }

Point Reduction::reduce(Point point) const {
  point = reformulation_.apply(std::move(point));
  scale_by(point.y, original_.sign());
  if (is_presolved_) {
    stack_.redo(point);
    point = {gathered(point.x, kept_columns_), gathered(point.y, kept_rows_)};
  }
  if (dealt_) return scatter(*dealt_, point);
  return point;
}

}  // namespace cuabip
