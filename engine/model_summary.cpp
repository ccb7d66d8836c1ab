#include "engine/model_summary.h"

#include <fmt/core.h>

#include "core/base/scalar_math.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

// A number of the model, and the columns and rows that it belongs to.
struct Extreme {
  double size;
  Offset line = -1;  // among the columns and then the rows
  Offset other = -1;
};

struct Range {
  const char* name;
  Extreme least{kInfinity};
  Extreme most{0};

  void take(double value, Offset line, Offset other = -1) {
    const double size = std::abs(finite_or_zero(value));
    if (size > 0 && size < least.size) least = {size, line, other};
    if (size > most.size) most = {size, line, other};
  }
  void take(const Vector& values, Offset first_line) {
    for (Offset k = 0; k < std::ssize(values); ++k) take(values[k], first_line + k);
  }
  void take(const SparseMatrix& by_column, Offset first_other) {
    for (Index j = 0; j < by_column.height(); ++j)
      by_column.for_each_in(j, [&](Index i, double value) { take(value, j, first_other + i); });
  }
};

std::array<Range, 4> own_ranges(const Model& model) {
  std::array<Range, 4> ranges{{{"matrix"}, {"costs"}, {"P"}, {"bounds"}}};
  auto& [matrix, costs, quadratic, bounds] = ranges;
  matrix.take(model.by_column, model.columns());
  costs.take(model.cost, 0);
  quadratic.take(model.quadratic, 0);
  for (const Vector* values : {&model.column_lower, &model.column_upper}) bounds.take(*values, 0);
  for (const Vector* values : {&model.row_lower, &model.row_upper, &model.cone_rhs})
    bounds.take(*values, model.columns());
  return ranges;
}

std::string name_line(const Model& model, Offset line) {
  return line < model.columns() ? "column " + quoted_text(model.column_name(static_cast<Index>(line)))
                                : "row " + quoted_text(model.row_name(static_cast<Index>(line - model.columns())));
}

// Without its place if the model is spread over ranks.
std::string spelled_extreme(const Model& model, double size, const Extreme& own) {
  if (model.is_spread() || own.line < 0) return fmt::format("{:.0e}", size);
  return fmt::format("{:.0e} in {}{}", size, own.other < 0 ? "" : name_line(model, own.other) + " and ",
                     name_line(model, own.line));
}

// Empty unless this rank owns the line.
std::string name_own_line(const Model& model, Offset whole_line) {
  const bool is_column = whole_line < model.whole().columns;
  const Offset place =
      whole_line - (is_column ? model.first_column() : Offset{model.whole().columns} + model.first_row());
  if (place < 0 || place >= (is_column ? model.columns() : model.rows())) return {};
  const Offset line = is_column ? place : model.columns() + place;
  for (const Cone& cone : model.variable_cones()) {
    if (line >= cone.first && line < cone.end()) return "the cone that starts at " + name_line(model, cone.first);
  }
  return name_line(model, line);
}

}  // namespace

std::string describe_size(const Model& model) {
  const ModelSize size = model.whole();
  std::string text = fmt::format("{} rows, {} columns, {} nonzeros", size.rows, size.columns, size.nonzeros);
  if (model.has_quadratic()) text += fmt::format(", {} in P", size.quadratic_nonzeros);
  if (model.has_cones()) text += fmt::format(", {} cones", size.cones);
  if (!model.quadratic_rows.empty()) text += fmt::format(", {} quadratic rows", model.quadratic_rows.size());
  return text;
}

std::vector<std::string> describe_ranges(const Model& model, bool warns) {
  // With the default tolerance's six digits, more uses up most of double precision.
  constexpr double kWideRange = 1e8;
  std::vector<std::string> lines{"ranges:"};
  for (const Range& range : own_ranges(model)) {
    const double least = -model.ranks().all_reduce_max(-range.least.size);
    const double most = model.ranks().all_reduce_max(range.most.size);
    if (most == 0) continue;
    lines[0] += fmt::format("{} {} {:.0e} to {:.0e}", lines[0].ends_with(':') ? "" : ",", range.name, least, most);
    if (warns && most > kWideRange * least)
      lines.push_back(fmt::format(
          "warning: the range of the {} is wide, from {} to {}; other units may make the solve faster and surer",
          range.name, spelled_extreme(model, least, range.least), spelled_extreme(model, most, range.most)));
  }
  return lines;
}

std::string describe_failure(const Model& model, const Verification& verification, const Tolerance& tolerance) {
  const TestResult test = verification.worst_test(tolerance);
  if (test.excess() <= 1) return "the verifier's measures pass, but a bound on the objective or on the error does not";
  std::string failure = fmt::format("{} is {:.2e}, over its limit of {:g}", test.name, test.measure, test.limit);
  if (test.culprit.line < 0) return failure;
  const std::string place = model.ranks().all_gather_items(name_own_line(model, test.culprit.line));
  if (test.culprit.rounding <= tolerance.eps) return fmt::format("{} is worst: {}", place, failure);
  return fmt::format(
      "double precision cannot settle {} to {:g}: {}; rounding alone moves it by {:.1e} of its scale, so rescale it "
      "or loosen eps",
      place, tolerance.eps, failure, test.culprit.rounding);
}

}  // namespace cuabip
