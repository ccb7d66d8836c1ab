#include "engine/model_summary.h"

#include <fmt/core.h>

#include "core/base/scalar_math.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

struct Range {
  const char* name;
  double least = kInfinity;
  double most = 0;
};

Range range_of(const Ranks& ranks, const char* name, std::initializer_list<const Vector*> parts) {
  Range range{name};
  for (const Vector* part : parts) {
    for (const double value : *part) {
      const double size = std::abs(finite_or_zero(value));
      range.least = smaller(range.least, size > 0 ? size : kInfinity);
      range.most = larger(range.most, size);
    }
  }
  return {name, -ranks.all_reduce_max(-range.least), ranks.all_reduce_max(range.most)};
}

// Empty unless this rank owns the line.
std::string name_own_line(const Model& model, Offset whole_line) {
  const bool is_column = whole_line < model.whole().columns;
  const Offset place =
      whole_line - (is_column ? model.first_column() : Offset{model.whole().columns} + model.first_row());
  if (place < 0 || place >= (is_column ? model.columns() : model.rows())) return {};
  const Offset line = is_column ? place : model.columns() + place;
  const auto name = [&](Offset k) {
    return k < model.columns() ? "column " + quoted_text(model.column_name(static_cast<Index>(k)))
                               : "row " + quoted_text(model.row_name(static_cast<Index>(k - model.columns())));
  };
  for (const Cone& cone : model.variable_cones()) {
    if (line >= cone.first && line < cone.end()) return "the cone that starts at " + name(cone.first);
  }
  return name(line);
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

std::vector<std::string> describe_ranges(const Model& model) {
  // With the default tolerance's six digits, more uses up most of double precision.
  constexpr double kWideRange = 1e8;
  std::vector<std::string> lines{"ranges:"};
  for (const Range& range :
       {range_of(model.ranks(), "matrix", {&model.by_column.values}), range_of(model.ranks(), "costs", {&model.cost}),
        range_of(model.ranks(), "P", {&model.quadratic.values}),
        range_of(model.ranks(), "bounds",
                 {&model.column_lower, &model.column_upper, &model.row_lower, &model.row_upper, &model.cone_rhs})}) {
    if (range.most == 0) continue;
    lines[0] +=
        fmt::format("{} {} {:.0e} to {:.0e}", lines[0].ends_with(':') ? "" : ",", range.name, range.least, range.most);
    if (range.most > kWideRange * range.least)
      lines.push_back(
          fmt::format("warning: the range of the {} is wide, {:.0e}; other units may make the solve faster and surer",
                      range.name, range.most / range.least));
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
