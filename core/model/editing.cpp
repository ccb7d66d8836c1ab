#include "core/model/editing.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"

namespace cuabip {
namespace {

constexpr Index kDeleted = -1;

void require_line(Index line, Index count, const char* kind) {
  if (line < 0 || line >= count)
    throw InputError(fmt::format("there is no {} {}; the problem has {}", kind, line, count));
}

// Where each line goes when some are deleted.
class Renumbering {
 public:
  Renumbering(Index count, std::span<const Index> deleted, const char* kind) : places_(count) {
    for (const Index line : deleted) {
      require_line(line, count, kind);
      places_[line] = kDeleted;
    }
    for (Index& place : places_) place = place == kDeleted ? kDeleted : kept_++;
  }

  Index operator[](Index line) const { return places_[line]; }

  void apply(Vector& values) const {
    if (values.empty()) return;
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (places_[k] != kDeleted) values[places_[k]] = values[k];
    }
    values.resize(kept_);
  }

  void apply(Names& names) const {
    Names kept;
    for (Index k = 0; k < names.size(); ++k) {
      if (places_[k] != kDeleted) kept.push_back(names[k]);
    }
    names = std::move(kept);
  }

  void apply(std::vector<Cone>& cones) const {
    for (Cone& cone : cones) {
      const auto gone = std::ranges::count(std::span(places_).subspan(cone.first, cone.size), kDeleted);
      if (gone != 0 && gone != cone.size)
        throw InputError(fmt::format("the cone that starts at {} can only be deleted whole", cone.first));
      cone.first = places_[cone.first];
    }
    std::erase_if(cones, [](const Cone& cone) { return cone.first == kDeleted; });
  }

  static SparseMatrix applied(const SparseMatrix& matrix, const Renumbering& lines, const Renumbering& indices) {
    SparseMatrix result{.width = indices.kept_};
    for (Index line = 0; line < matrix.height(); ++line) {
      if (lines[line] == kDeleted) continue;
      matrix.for_each_in(line, [&](Index k, double value) {
        if (indices[k] != kDeleted) result.append(indices[k], value);
      });
      result.end_row();
    }
    return result;
  }

 private:
  std::vector<Index> places_;
  Index kept_ = 0;
};

void renumber(Model& model, const Renumbering& columns, const Renumbering& rows) {
  model.by_column = Renumbering::applied(model.by_column, columns, rows);
  if (model.quadratic.height() > 0) model.quadratic = Renumbering::applied(model.quadratic, columns, columns);
  QuadraticTerms terms;
  for (const QuadraticRow& row : model.quadratic_rows) {
    row.for_each_entry([&](Index i, Index j, double value) {
      if (rows[row.row] != kDeleted && columns[i] != kDeleted && columns[j] != kDeleted)
        terms[rows[row.row]].push_back({columns[i], columns[j], value});
    });
  }
  model.quadratic_rows = make_quadratic_rows(terms);
}

void append_values(Vector& values, const Vector& more) { values.insert(values.end(), more.begin(), more.end()); }

void invent_names(Names& names, Index count, char letter) {
  if (names.empty()) return;
  NameTable taken;
  for (Index k = 0; k < names.size(); ++k) {
    if (names[k].starts_with(letter)) taken.add(names[k]);
  }
  for (Offset number = Offset{names.size()} + 1; names.size() < count; ++number) {
    if (const std::string name = fmt::format("{}{}", letter, number); !taken.find(name)) names.push_back(name);
  }
}

void require_room(std::size_t count, Index present) {
  if (count + present > kMaxDimension) throw InputError("the problem would have too many columns or rows");
}

}  // namespace

void ModelEdit::add_rows(const SparseMatrix& by_column, const Vector& lower, const Vector& upper) {
  if (lower.size() != upper.size()) throw InputError("the new rows' lower and upper bounds differ in number");
  require_room(lower.size(), model.rows());
  SparseMatrix joined{.width = model.rows() + by_column.width};
  for (Index j = 0; j < model.columns(); ++j) {
    model.by_column.for_each_in(j, [&](Index i, double value) { joined.append(i, value); });
    by_column.for_each_in(j, [&](Index i, double value) { joined.append(model.rows() + i, value); });
    joined.end_row();
  }
  model.by_column = std::move(joined);
  append_values(model.row_lower, lower);
  append_values(model.row_upper, upper);
  if (!model.cone_rhs.empty()) model.cone_rhs.resize(model.rows());
  invent_names(model.row_names, model.rows(), 'R');
  if (!point.x.empty()) point.y.resize(model.rows());
}

void ModelEdit::add_columns(const SparseMatrix& by_column, const Vector& cost, const Vector& lower,
                            const Vector& upper) {
  if (lower.size() != cost.size() || upper.size() != cost.size())
    throw InputError("the new columns' costs and bounds differ in number");
  require_room(cost.size(), model.columns());
  const bool has_point = !point.x.empty();
  for (Index j = 0; j < by_column.height(); ++j) {
    by_column.for_each_in(j, [&](Index i, double value) { model.by_column.append(i, value); });
    model.by_column.end_row();
    if (has_point) point.x.push_back(clip(0, lower[j], upper[j]));
  }
  append_values(model.cost, cost);
  for (LaterObjective& later : model.later_objectives) later.cost.resize(model.columns());
  append_values(model.column_lower, lower);
  append_values(model.column_upper, upper);
  invent_names(model.column_names, model.columns(), 'C');
  extend_quadratic(model);
}

void ModelEdit::delete_rows(std::span<const Index> rows) {
  const Renumbering places(model.rows(), rows, "row");
  renumber(model, {model.columns(), {}, "column"}, places);
  places.apply(model.row_cones);
  places.apply(model.row_names);
  for (Vector* values : {&model.row_lower, &model.row_upper, &model.cone_rhs, &point.y}) places.apply(*values);
  if (model.row_cones.empty()) model.cone_rhs.clear();
}

void ModelEdit::delete_columns(std::span<const Index> columns) {
  const Renumbering places(model.columns(), columns, "column");
  renumber(model, places, {model.rows(), {}, "row"});
  places.apply(model.column_cones);
  places.apply(model.column_names);
  for (LaterObjective& later : model.later_objectives) places.apply(later.cost);
  for (Vector* values : {&model.cost, &model.column_lower, &model.column_upper, &point.x}) places.apply(*values);
  if (point.x.empty()) point.y.clear();
}

void ModelEdit::set_entries(const std::vector<Triplet>& entries) {
  std::map<std::pair<Index, Index>, double> changes;
  for (const auto& [column, row, value] : entries) {
    require_line(column, model.columns(), "column");
    require_line(row, model.rows(), "row");
    changes[{column, row}] = value;
  }
  std::vector<Triplet> all;
  for (Index j = 0; j < model.columns(); ++j) {
    model.by_column.for_each_in(j, [&](Index i, double value) {
      if (!changes.contains({j, i})) all.push_back({j, i, value});
    });
  }
  for (const auto& [place, value] : changes) all.push_back({place.first, place.second, value});
  model.by_column = from_triplets(model.columns(), model.rows(), all);
}

}  // namespace cuabip
