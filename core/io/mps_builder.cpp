#include "core/io/mps_builder.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/io/escaping.h"
#include "core/io/text.h"

namespace cuabip {

void MpsBuilder::set_sense(std::string_view word) {
  const std::string sense = lower_case(word);
  has_sense_ = true;
  if (sense == "max" || sense == "maximize" || sense == "maximise") {
    model_.sense = Sense::kMaximize;
  } else if (sense == "min" || sense == "minimize" || sense == "minimise") {
    model_.sense = Sense::kMinimize;
  } else {
    lines_.fail(fmt::format("OBJSENSE is {}, not MIN or MAX", quoted_text(word)));
  }
}

void MpsBuilder::suggest_sense(std::string_view word) {
  if (has_sense_ || !lower_case(word).starts_with("max")) return;
  model_.sense = Sense::kMaximize;
  lines_.notice("this comment is taken to mean that the objective is maximized, unless OBJSENSE says otherwise");
}

void MpsBuilder::set_objective_name(std::string_view name) {
  if (!columns_.names().empty() && name != objective_name_) lines_.fail("OBJNAME must come before COLUMNS");
  objective_name_ = name;
}

void MpsBuilder::add_row(std::string_view type, const NameTable::Key& key) {
  const std::string_view name = key.name;
  const std::string kind = lower_case(type);
  if (kind != "n" && kind != "e" && kind != "l" && kind != "g") {
    lines_.fail(fmt::format("row type {} is not N, E, L or G", quoted_text(type)));
  }
  if (row_of(key)) lines_.fail(fmt::format("row {} is declared twice", quoted_text(name)));
  if (kind == "n") {
    free_rows_.add(key);
    if (objective_name_.empty()) objective_name_ = name;
    return;
  }
  if (rows_.names().size() == kMaxDimension) lines_.fail(fmt::format("more than {} rows", kMaxDimension));
  rows_.add(key);
  row_data_.push_back({.type = kind[0]});
  last_columns_.push_back(-1);
}

void MpsBuilder::add_ranked_objective(std::string_view name, RankedObjective objective) {
  if (row_of(name)) lines_.fail(fmt::format("row {} is declared twice", quoted_text(name)));
  ranked_rows_.add(name);
  ranked_.push_back(std::move(objective));
}

void MpsBuilder::select_column(const NameTable::Key& key) {
  const std::string_view name = key.name;
  const Index count = model_.columns();
  if (!late_columns_.names().empty()) lines_.fail("COLUMNS must come before BOUNDS");
  if (count > 0 && (name.empty() || columns_.names()[count - 1] == name)) return;
  if (name.empty()) lines_.fail("the column's name is missing");
  if (!columns_.add(key)) {
    lines_.fail(
        fmt::format("column {} appears again after other columns; keep its entries together", quoted_text(name)));
  }
  append_column();
}

void MpsBuilder::add_late_column(std::string_view name) {
  if (late_columns_.names().empty())
    lines_.notice(
        fmt::format("column {} stands only under BOUNDS; it and any like it get no entries", quoted_text(name)));
  late_columns_.add(name);
  inside_integer_markers_ = false;
  append_column();
}

void MpsBuilder::append_column() {
  if (model_.columns() == kMaxDimension) lines_.fail(fmt::format("more than {} columns", kMaxDimension));
  if (model_.columns() > 0) model_.by_column.end_row();
  model_.cost.push_back(0);
  model_.column_lower.push_back(0);
  model_.column_upper.push_back(kInfinity);
  has_lower_.push_back(false);
  has_bound_.push_back(false);
  is_integer_.push_back(inside_integer_markers_);
}

void MpsBuilder::add_marker(std::string_view kind) {
  const std::string marker = lower_case(kind);
  if (marker != "'intorg'" && marker != "'intend'") {
    lines_.fail(fmt::format("marker {} is not supported; only 'INTORG' and 'INTEND' are", quoted_text(kind)));
  }
  inside_integer_markers_ = marker == "'intorg'";
}

std::optional<Index> MpsBuilder::row_of(const NameTable::Key& key) const {
  if (const auto row = rows_.find(key)) return row;
  if (free_rows_.find(key)) return key.name == objective_name_ ? kObjective : kDroppedRow;
  const auto ranked = ranked_rows_.find(key);
  return ranked ? std::optional(kFirstRankedObjective - *ranked) : std::nullopt;
}

Index MpsBuilder::find_row(std::string_view name) const {
  const std::optional<Index> row = row_of(name);
  if (!row) lines_.fail(fmt::format("row {} is not declared in ROWS", quoted_text(name)));
  return *row;
}

std::string MpsBuilder::quoted_row(Index row) const {
  if (row <= kFirstRankedObjective) return quoted_text(ranked_rows_.names()[kFirstRankedObjective - row]);
  return quoted_text(row == kObjective ? objective_name_ : rows_.names()[row]);
}

std::string MpsBuilder::quoted_column(Index column) const {
  const Index late = column - columns_.names().size();
  return quoted_text(late < 0 ? columns_.names()[column] : late_columns_.names()[late]);
}

void MpsBuilder::add_entry(Index row, double value) {
  // A cost of -0 keeps its sign, which a checkpoint's fingerprint of the model includes.
  if (row == kObjective && value == 0 && model_.cost.back() == 0) model_.cost.back() = value;
  // SCIP writes zeros beside an entry, for terms that cancel.
  if (row == kDroppedRow || value == 0) return;
  if (std::abs(value) >= kInfiniteMagnitude) lines_.fail("a coefficient is infinite (1e20 or more in magnitude)");
  const Index column = model_.columns() - 1;
  auto* ranked = row <= kFirstRankedObjective ? &ranked_[kFirstRankedObjective - row].terms : nullptr;
  if (ranked != nullptr ? !ranked->empty() && ranked->back().first == column
                        : std::exchange(last_columns_[row - kObjective], column) == column) {
    lines_.fail(fmt::format("column {} has two entries in row {}", quoted_column(column), quoted_row(row)));
  }
  if (ranked != nullptr) {
    ranked->emplace_back(column, value);
  } else if (row == kObjective) {
    model_.cost.back() = value;
  } else {
    model_.by_column.append(row, value);
  }
}

void MpsBuilder::add_rhs(Index index, double value) {
  if (index == kDroppedRow) return;
  if (index <= kFirstRankedObjective) {
    if (std::isinf(with_infinity(value)) || std::exchange(ranked_[kFirstRankedObjective - index].constant, -value) != 0)
      lines_.fail(fmt::format("objective {} has two right-hand sides, or an infinite one", quoted_row(index)));
    return;
  }
  Row& row = index == kObjective ? objective_ : row_data_[index];
  if (std::exchange(row.has_rhs, true)) {
    lines_.fail(fmt::format("row {} has two right-hand sides", quoted_row(index)));
  }
  row.rhs = with_infinity(value);
  if (std::isinf(row.rhs) && (row.type != (row.rhs > 0 ? 'l' : 'g') || row.has_range)) {
    lines_.fail(fmt::format("row {} cannot have this infinite right-hand side", quoted_row(index)));
  }
  if (index != kObjective || value == 0) return;
  model_.constant = is_from_glpk_ ? value : -value;
  lines_.notice(fmt::format("the objective's constant is taken as {}; {}", model_.constant,
                            is_from_glpk_ ? "the heading shows that GLPK wrote it, whose sign for it is followed"
                                          : "GLPK writes and reads it with the opposite sign"));
}

void MpsBuilder::add_range(Index index, double value) {
  if (index < 0) return;
  Row& row = row_data_[index];
  if (std::exchange(row.has_range, true)) lines_.fail(fmt::format("row {} has two ranges", quoted_row(index)));
  if (std::isinf(row.rhs)) {
    lines_.fail(fmt::format("row {} has a range around an infinite right-hand side", quoted_row(index)));
  }
  row.range = with_infinity(value);
}

void MpsBuilder::set_upper(Index column, double value) {
  constexpr double kTraceOfZero = -1e-12;  // what rounding leaves of constants that cancel
  model_.column_upper[column] = value;
  if (value >= kTraceOfZero || has_lower_[column]) return;
  model_.column_lower[column] = -kInfinity;
  if (!std::exchange(told_of_negative_upper_, true)) {
    lines_.notice("a negative upper bound with no lower bound makes the lower bound minus infinity");
  }
}

Index MpsBuilder::find_column(std::string_view name) const {
  if (const auto column = columns_.find(name)) return *column;
  const auto late = late_columns_.find(name);
  if (!late) lines_.fail(fmt::format("column {} is not declared in COLUMNS", quoted_text(name)));
  return columns_.names().size() + *late;
}

void MpsBuilder::select_quadratic_row(std::string_view name) {
  quadratic_row_ = find_row(name);
  if (quadratic_row_ <= kFirstRankedObjective) lines_.fail("several objectives cannot be quadratic");
  if (quadratic_row_ == kObjective) lines_.fail("QCMATRIX is for constraints; the objective's is QUADOBJ or QMATRIX");
  if (row_terms_.contains(quadratic_row_))
    lines_.fail(fmt::format("row {} has two quadratic sections", quoted_text(name)));
}

void MpsBuilder::add_quadratic(std::string_view first, std::string_view second, double value, bool is_triangle) {
  const Index i = find_column(first);
  const Index j = find_column(second);
  if (value == 0 || quadratic_row_ == kDroppedRow) return;
  if (quadratic_row_ != kObjective)
    return row_terms_[quadratic_row_].push_back({i, j, is_triangle && i == j ? value / 2 : value});
  quadratic_.push_back({{i, j, value}, lines_.line_number()});
  if (is_triangle && i != j) quadratic_.push_back({{j, i, value}, lines_.line_number()});
}

// A triangle given twice, or a matrix given as a triangle, would silently double or halve the objective.
void MpsBuilder::finish_quadratic() {
  if (quadratic_.empty()) return;
  const auto place = [](const auto& entry) { return std::pair(entry.first.row, entry.first.index); };
  std::ranges::stable_sort(quadratic_, {}, place);
  std::vector<Triplet> entries;
  for (const auto& [entry, line] : quadratic_) {
    if (!entries.empty() && entries.back().row == entry.row && entries.back().index == entry.index) {
      lines_.fail_at(line, "this quadratic entry is given twice; QUADOBJ holds one triangle, and QMATRIX both");
    }
    const auto mirror = std::ranges::lower_bound(quadratic_, std::pair(entry.index, entry.row), {}, place);
    if (mirror == quadratic_.end() || place(*mirror) != std::pair(entry.index, entry.row) ||
        mirror->first.value != entry.value) {
      lines_.fail_at(line,
                     "this quadratic entry has no equal mirror image; QUADOBJ holds one triangle, and QMATRIX both");
    }
    entries.push_back(entry);
  }
  model_.quadratic = from_triplets(model_.columns(), model_.columns(), entries);
}

void MpsBuilder::add_bound(std::string_view type, Index column, double value) {
  const std::string kind = lower_case(type);
  const auto set_bounds = [&](double lower, double upper) {
    model_.column_lower[column] = lower;
    model_.column_upper[column] = upper;
    has_lower_[column] = true;
  };
  has_bound_[column] = true;
  value = with_infinity(value);
  if (kind == "up" || kind == "ui") {
    set_upper(column, value);
  } else if (kind == "pl") {
    set_upper(column, kInfinity);
  } else if (kind == "lo" || kind == "li") {
    set_bounds(value, model_.column_upper[column]);
  } else if (kind == "mi") {
    set_bounds(-kInfinity, model_.column_upper[column]);
  } else if (kind == "fx") {
    set_bounds(value, value);
  } else if (kind == "fr") {
    set_bounds(-kInfinity, kInfinity);
  } else if (kind == "bv") {
    set_bounds(0, 1);
  } else if (kind == "sc" || kind == "si") {
    lines_.fail("semicontinuous bounds are not supported");
  } else {
    lines_.fail(fmt::format("unknown bound type {}", quoted_text(type)));
  }
  if (kind == "ui" || kind == "li" || kind == "bv") is_integer_[column] = true;
  if (model_.column_lower[column] == kInfinity || model_.column_upper[column] == -kInfinity) {
    lines_.fail(fmt::format("column {} has a bound that is infinite on the wrong side", quoted_column(column)));
  }
}

void MpsBuilder::add_row_bounds(const Row& row) {
  const bool extends_down = row.type == 'l' || (row.type == 'e' && row.range < 0);
  double far_side = row.rhs + (extends_down ? -1 : 1) * std::abs(row.range);
  if (!row.has_range && row.type != 'e') far_side = extends_down ? -kInfinity : kInfinity;
  model_.row_lower.push_back(extends_down ? with_infinity(far_side) : row.rhs);
  model_.row_upper.push_back(extends_down ? row.rhs : with_infinity(far_side));
}

void MpsBuilder::finish_integers() {
  Index integers = 0;
  Index binaries = 0;
  for (Index j = 0; j < model_.columns(); ++j) {
    integers += is_integer_[j] ? 1 : 0;
    if (!is_integer_[j] || has_bound_[j]) continue;
    model_.column_upper[j] = 1;
    ++binaries;
  }
  lines_.relax_or_refuse(integers);
  if (binaries > 0)
    lines_.notice(fmt::format("{} integer columns have no bounds, and are taken to lie in [0, 1]", binaries));
}

Model MpsBuilder::finish() && {
  if (!ranked_.empty() && !free_rows_.names().empty())
    lines_.fail(fmt::format("objective {} has no priority, and others have one", quoted_text(free_rows_.names()[0])));
  if (!objective_name_.empty() && !free_rows_.find(objective_name_) && !ranked_rows_.find(objective_name_)) {
    lines_.fail(fmt::format("OBJNAME {} is not an N row", quoted_text(objective_name_)));
  }
  if (model_.columns() > 0) model_.by_column.end_row();
  model_.row_lower.reserve(row_data_.size());
  model_.row_upper.reserve(row_data_.size());
  for (const Row& row : row_data_) add_row_bounds(row);
  model_.by_column.width = model_.rows();
  finish_integers();
  if (const Index dropped = free_rows_.names().size() - 1; dropped > 0) {
    lines_.notice(
        fmt::format("the objective is {}; {} other N rows are dropped", quoted_text(objective_name_), dropped));
  }
  finish_quadratic();
  set_ranked_objectives(std::move(ranked_), lines_, model_);
  model_.quadratic_rows = make_quadratic_rows(row_terms_);
  model_.row_names = unescaped_names(std::move(rows_).release());
  Names column_names = std::move(columns_).release();
  for (Index k = 0; k < late_columns_.names().size(); ++k) column_names.push_back(late_columns_.names()[k]);
  model_.column_names = unescaped_names(std::move(column_names));
  return std::move(model_);
}

}  // namespace cuabip
