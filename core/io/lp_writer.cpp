#include <algorithm>

#include "core/base/scalar_math.h"
#include "core/io/escaping.h"
#include "core/io/lp_tokens.h"
#include "core/io/model_formats.h"
#include "core/io/ranked_objectives.h"

namespace cuabip {
namespace {

std::string lp_name(const std::string& name) { return is_plain_lp_name(name) ? name : escaped_name(name); }

class LpWriter {
 public:
  LpWriter(const Model& model, OutputFile& file) : model_(model), file_(file) {
    for (Index j = 0; j < model.columns(); ++j) names_.push_back(lp_name(model.column_name(j)));
  }

  void write() {
    file_.print("{}", model_.sense == Sense::kMaximize ? "Maximize" : "Minimize");
    model_.later_objectives.empty() ? write_objective() : write_ranked_objectives();
    file_.print("\nSubject To\n");
    const SparseMatrix by_row = transpose(model_.by_column);
    for (Index row = 0; row < model_.rows(); ++row) write_row(by_row, row);
    file_.print("Bounds\n");
    for (Index j = 0; j < model_.columns(); ++j) {
      const double lower = model_.column_lower[j];
      const double upper = model_.column_upper[j];
      if (lower != 0 || upper != kInfinity) file_.print(" {} <= {} <= {:+}\n", lower, names_[j], upper);
    }
    file_.print("End\n");
    file_.commit();
  }

 private:
  // Other readers limit the length of a line.
  void write_term(double value, std::string_view name) {
    file_.print("{} {:+} {}", ++terms_ % 5 == 0 ? "\n" : "", value, name);
  }

  // An entry of a symmetric matrix stands for its mirror image too.
  void write_product(Index j, Index other, double value) {
    if (other == j) write_term(value, fmt::format("{} ^ 2", names_[j]));
    if (other > j) write_term(2 * value, fmt::format("{} * {}", names_[j], names_[other]));
  }

  void write_quadratic_part(Index row) {
    const auto found = std::ranges::lower_bound(model_.quadratic_rows, row, {}, &QuadraticRow::row);
    if (found == model_.quadratic_rows.end() || found->row != row) return;
    file_.print(" + [");
    found->for_each_entry([&](Index j, Index other, double value) { write_product(j, other, value); });
    file_.print(" ]");
  }

  // Every column is listed, because the order of first mention is the order of the columns.
  void write_objective() {
    file_.print("\n obj:");
    for (Index j = 0; j < model_.columns(); ++j) write_term(model_.cost[j], names_[j]);
    if (model_.constant != 0) write_term(model_.constant, "");
    if (!model_.has_quadratic()) return;
    file_.print(" + [");
    for (Index j = 0; j < model_.columns(); ++j) {
      model_.quadratic.for_each_in(j, [&](Index other, double value) { write_product(j, other, value); });
    }
    file_.print(" ] / 2");
  }

  void write_ranked_objectives() {
    file_.print(" multi-objectives");
    for (std::size_t place = 0; place <= model_.later_objectives.size(); ++place) {
      const RankedObjective rank = rank_of_objective(model_, place);
      file_.print("\n obj{}: Priority={} Weight=1 AbsTol={} RelTol={}\n", place + 1, rank.priority,
                  rank.absolute_tolerance, rank.relative_tolerance);
      const Vector& cost = cost_of_objective(model_, place);
      terms_ = 0;
      for (Index j = 0; j < model_.columns(); ++j) {
        if (place == 0 || cost[j] != 0) write_term(cost[j], names_[j]);
      }
      if (rank.constant != 0) write_term(rank.constant, "");
    }
  }

  void write_row(const SparseMatrix& by_row, Index row) {
    const double lower = model_.row_lower[row];
    const double upper = model_.row_upper[row];
    const bool is_range = lower != upper && is_finite(lower) && is_finite(upper);
    file_.print(" {}:", lp_name(model_.row_name(row)));
    if (is_range) file_.print(" {} <=", lower);
    terms_ = 0;
    by_row.for_each_in(row, [&](Index column, double value) { write_term(value, names_[column]); });
    if (terms_ == 0 && model_.columns() > 0) write_term(0, names_[0]);
    write_quadratic_part(row);
    if (lower == upper) return file_.print(" = {}\n", lower);
    is_finite(upper) ? file_.print(" <= {}\n", upper) : file_.print(" >= {}\n", lower);
  }

  const Model& model_;
  OutputFile& file_;
  Names names_;
  Offset terms_ = 0;
};

}  // namespace

void write_lp(const Model& model, OutputFile& file) { LpWriter(model, file).write(); }

}  // namespace cuabip
