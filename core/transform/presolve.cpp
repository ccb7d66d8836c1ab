#include "core/transform/presolve.h"

#include "core/base/parallel.h"
#include "core/base/vector_math.h"
#include "core/presolve/probe.h"
#include "core/presolve/rules.h"

namespace cuabip {
namespace {

// For a CPU that iterates too. A round must remove one line in so many to be worth another.
constexpr double kReadings = 60;
constexpr double kLinesPerRemoval = 2000;

// Repeats the cheap rules while they remove a noticeable share, and only then tries the hashing ones.
void apply_rules(Workspace& work, double budget_share) {
  constexpr int kMostRounds = 40;
  const auto noticeable =
      static_cast<Offset>((static_cast<double>(work.rows()) + work.columns()) / (budget_share * kLinesPerRemoval));
  ImpliedFreeColumns implied_free(work);
  ParallelLines parallel(work);
  for (int round = 0; round < kMostRounds && work.has_budget(); ++round) {
    const Offset before = work.removals();
    reduce_rows(work);
    fix_columns(work);
    eliminate_doubleton_equations(work);
    eliminate_singleton_columns(work);
    if (work.removals() - before > noticeable) continue;
    implied_free.substitute();
    parallel.merge_rows();
    parallel.merge_columns();
    if (work.removals() - before <= noticeable) break;
  }
  reduce_rows(work);
}

// Lists the lines for which is_kept(line) holds, and returns each one's place among them.
template <class IsKept>
LargeArray<Index> renumber(Index count, const IsKept& is_kept, std::vector<Index>& kept) {
  LargeArray<Index> places(count);
  kept = roomy_vector<Index>(count);
  for (Index line = 0; line < count; ++line) {
    places[line] = static_cast<Index>(kept.size());
    if (is_kept(line)) kept.push_back(line);
  }
  return places;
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

// Puts each nonbasic variable on the bound that is nearer to its value.
void choose_sides(std::vector<BasisStatus>& statuses, const Vector& values, const Vector& lower, const Vector& upper) {
  for (std::size_t k = 0; k < statuses.size(); ++k) {
    if (statuses[k] == BasisStatus::kBasic) continue;
    statuses[k] = values[k] - lower[k] <= upper[k] - values[k] ? BasisStatus::kAtLower : BasisStatus::kAtUpper;
    if (lower[k] == -kInfinity && upper[k] == kInfinity) statuses[k] = BasisStatus::kFreeAtZero;
  }
}

}  // namespace

Presolve::Presolve(const Model& input, double budget_share, const Deadline& deadline) : input_(input) {
  const Ranks ranks = input.ranks();
  deadline.run_apart_on_all_ranks([&](const Deadline& own) {
    if (budget_share == 0 || !ranks.leads() || (input.is_linear() && !may_reduce(input, own))) return;
    Workspace work(input, budget_share * kReadings, own);
    apply_rules(work, budget_share);
    if (work.removals() > 0) extract(work);
  });
  has_removed_lines_ = ranks.all_reduce_any(has_removed_lines_);
  if (reduced_ || input.sense == Sense::kMinimize) return;
  Model& flipped = reduced_.emplace(input);
  flipped.sense = Sense::kMinimize;
  flipped.constant = -flipped.constant;
  scale_by(flipped.cost, -1);
  scale_by(flipped.quadratic.values, -1);
}

void Presolve::extract(Workspace& work) {
  Model& model = reduced_.emplace();
  work.tidy();
  const Workspace& left = work;
  const LargeArray<Index> new_row = renumber(
      left.rows(), [&](Index row) { return left.has_row(row); }, kept_rows_);
  const LargeArray<Index> new_column = renumber(
      left.columns(), [&](Index column) { return left.has_column(column); }, kept_columns_);
  SparseMatrix& matrix = model.by_column;
  matrix.starts = roomy_vector<Offset>(kept_columns_.size() + 1);
  matrix.starts.push_back(0);
  for (const Index column : kept_columns_) matrix.starts.push_back(matrix.starts.back() + left.column_length(column));
  matrix.width = static_cast<Index>(kept_rows_.size());
  matrix.indices = large_vector_in_parallel<Index>(matrix.nonzeros());
  matrix.values = large_vector_in_parallel<double>(matrix.nonzeros());
  for (Vector* values : {&model.cost, &model.column_lower, &model.column_upper})
    *values = large_vector_in_parallel<double>(kept_columns_.size());
  for (Vector* values : {&model.row_lower, &model.row_upper})
    *values = large_vector_in_parallel<double>(kept_rows_.size());
  if (!input_.row_cones.empty()) model.cone_rhs.resize(kept_rows_.size());
  for_each_in_parallel(model.rows(), [&](Index i) {
    const bool in_cone = left.is_cone_row(kept_rows_[i]);
    const Interval bounds = left.row_bounds[kept_rows_[i]];
    model.row_lower[i] = in_cone ? -kInfinity : bounds.lower;
    model.row_upper[i] = in_cone ? kInfinity : bounds.upper;
    if (in_cone) model.cone_rhs[i] = bounds.lower;
  });
  for_each_in_parallel(model.columns(), [&](Index j) {
    const Index column = kept_columns_[j];
    model.cost[j] = left.cost[column];
    model.column_lower[j] = left.column_bounds[column].lower;
    model.column_upper[j] = left.column_bounds[column].upper;
    Offset k = matrix.starts[j];
    for (const Entry& entry : left.column(column)) {
      matrix.indices[k] = new_row[entry.index];
      matrix.values[k++] = entry.value;
    }
  });
  model.constant = work.constant;
  for (const Cone& cone : input_.column_cones) model.column_cones.push_back(cone.moved_to(new_column[cone.first]));
  for (const Cone& cone : input_.row_cones) model.row_cones.push_back(cone.moved_to(new_row[cone.first]));
  if (input_.has_quadratic()) {
    SparseMatrix quadratic{.width = model.columns()};
    for (const Index column : kept_columns_) {
      for (const Entry& entry : work.curvature(column)) quadratic.append(new_column[entry.index], entry.value);
      quadratic.end_row();
    }
    if (quadratic.nonzeros() > 0) model.quadratic = std::move(quadratic);
  }
  stack_ = std::move(work.stack);
  has_removed_lines_ = true;
}

Vector Presolve::spread(Point& point, bool is_ray) const {
  Vector reduced = reduced_->transposed_times(point.y);
  for (Index j = 0; j < reduced_->columns(); ++j) reduced[j] = (is_ray ? 0.0 : reduced_->cost[j]) - reduced[j];
  if (reduced_->has_quadratic() && !is_ray) add_scaled(reduced, 1, reduced_->quadratic_times(point.x));

  point = {scattered(point.x, kept_columns_, input_.columns()), scattered(point.y, kept_rows_, input_.rows())};
  return scattered(reduced, kept_columns_, input_.columns());
}

Point Presolve::undo(Point point, bool is_ray) const {
  if (!has_removed_lines_ || !input_.ranks().leads()) return point;
  Vector reduced = spread(point, is_ray);
  stack_.undo(point, reduced, is_ray);
  return point;
}

Basis Presolve::backward_basis(const Basis& basis, Point vertex) const {
  Basis whole{std::vector(input_.columns(), BasisStatus::kAtLower), std::vector(input_.rows(), BasisStatus::kBasic)};
  for (std::size_t j = 0; j < kept_columns_.size(); ++j) whole.columns[kept_columns_[j]] = basis.columns[j];
  for (std::size_t i = 0; i < kept_rows_.size(); ++i) whole.rows[kept_rows_[i]] = basis.rows[i];
  Vector reduced = spread(vertex, false);
  stack_.undo_vertex(vertex, reduced, whole);
  choose_sides(whole.columns, vertex.x, input_.column_lower, input_.column_upper);
  choose_sides(whole.rows, input_.times(vertex.x), input_.row_lower, input_.row_upper);
  return whole;
}

Point Presolve::forward(Point point) const {
  scale_by(point.y, input_.sign());
  if (!has_removed_lines_) return point;
  stack_.redo(point);
  return {gathered(point.x, kept_columns_), gathered(point.y, kept_rows_)};
}

Point Presolve::backward(Point point) const {
  point = undo(std::move(point), false);
  scale_by(point.y, input_.sign());
  return point;
}

Point Presolve::backward_ray(Point ray) const { return undo(std::move(ray), true); }

}  // namespace cuabip
