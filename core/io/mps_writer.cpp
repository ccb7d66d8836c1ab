#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/io/escaping.h"
#include "core/io/mps.h"
#include "core/io/ranked_objectives.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

bool is_plain_mps_name(const std::string& name) {
  return !name.empty() && name[0] != '$' && name[0] != '*' && name[0] != '\'' && !name.starts_with(kEscapeMark) &&
         printable(name) == name;
}

class MpsWriter {
 public:
  MpsWriter(const Model& model, OutputFile& file, MpsLayout layout)
      : model_(model), file_(file), fixed_(layout == MpsLayout::kFixed), objectives_(names_for_objectives()) {}

  void write() {
    file_.print("NAME          {}\n", printable(model_.name));
    if (model_.sense == Sense::kMaximize) file_.print("OBJSENSE\n    MAX\n");
    write_rows();
    write_columns();
    write_row_bounds();
    file_.print("BOUNDS\n");
    for (Index column = 0; column < model_.columns(); ++column) write_column_bounds(column);
    if (model_.has_quadratic()) write_quadratic();
    for (const QuadraticRow& row : model_.quadratic_rows) write_quadratic_row(row);
    file_.print("ENDATA\n");
    file_.commit();
  }

 private:
  std::vector<std::string> names_for_objectives() const {
    NameTable taken;
    for (Index row = 0; row < model_.row_names.size(); ++row) {
      if (model_.row_names[row].starts_with("OBJ")) taken.add(model_.row_names[row]);
    }
    std::vector<std::string> names;
    for (int suffix = 0; names.size() <= model_.later_objectives.size(); ++suffix) {
      const std::string name = suffix == 0 ? "OBJ" : fmt::format("OBJ{}", suffix);
      if (!taken.find(name)) names.push_back(name);
    }
    return names;
  }

  std::string checked(std::string name) const {
    if (!fixed_) return free_mps_name(name);
    if (!is_plain_mps_name(name) || name.size() > 8 || trim(name) != name) {
      throw InputError(fmt::format("{}: fixed MPS cannot hold the name {}", file_.path(), quoted_text(name)));
    }
    return name;
  }

  void write_quadratic() {
    file_.print("QUADOBJ\n");
    for (Index column = 0; column < model_.columns(); ++column) {
      model_.quadratic.for_each_in(column, [&](Index other, double value) {
        if (other >= column)
          write_record("", checked(model_.column_name(column)), checked(model_.column_name(other)), value);
      });
    }
  }

  void write_quadratic_row(const QuadraticRow& row) {
    file_.print("QCMATRIX      {}\n", row_names_[row.row]);
    row.for_each_entry([&](Index i, Index j, double value) {
      write_record("", checked(model_.column_name(i)), checked(model_.column_name(j)), value);
    });
  }

  std::string spelled(double value) const {
    if (!is_finite(value)) return value > 0 ? "1e30" : "-1e30";
    std::string text = fmt::format("{}", value);
    for (int digits = 11; fixed_ && text.size() > 12; --digits) text = fmt::format("{:.{}g}", value, digits);
    return text;
  }

  void write_record(std::string_view type, std::string_view owner, std::string_view name, double value) {
    // Padded by bytes, which is how a reader counts card columns.
    const auto padding = [](std::string_view text) { return text.size() < 8 ? 10 - text.size() : 2; };
    file_.print(" {:2} {}{:{}}{}{:{}}{}\n", type, owner, "", padding(owner), name, "", padding(name), spelled(value));
  }

  // A range is added to the right-hand side, so the bound of smaller magnitude goes there and keeps its digits.
  bool anchors_at_lower(Index row) const { return std::abs(model_.row_lower[row]) <= std::abs(model_.row_upper[row]); }

  void write_rows() {
    file_.print("ROWS\n");
    for (std::size_t place = 0; place < objectives_.size(); ++place) {
      const RankedObjective rank = rank_of_objective(model_, place);
      file_.print(" N  {}", objectives_[place]);
      if (objectives_.size() > 1)
        file_.print(" {} 1 {} {}", rank.priority, rank.absolute_tolerance, rank.relative_tolerance);
      file_.print("\n");
    }
    for (Index row = 0; row < model_.rows(); ++row) {
      const std::string name = checked(model_.row_name(row));
      row_names_.push_back(name);
      if (model_.row_lower[row] > model_.row_upper[row]) {
        throw InputError(
            fmt::format("{}: MPS cannot hold the crossed bounds of row {}", file_.path(), quoted_text(name)));
      }
      const char inequality = anchors_at_lower(row) ? 'G' : 'L';
      file_.print(" {}  {}\n", model_.row_lower[row] == model_.row_upper[row] ? 'E' : inequality, name);
    }
  }

  void write_columns() {
    file_.print("COLUMNS\n");
    for (Index column = 0; column < model_.columns(); ++column) {
      const std::string name = checked(model_.column_name(column));
      for (std::size_t place = 0; place < objectives_.size(); ++place) {
        const double cost = cost_of_objective(model_, place)[column];
        if (cost != 0 || (place == 0 && model_.by_column.length(column) == 0))
          write_record("", name, objectives_[place], cost);
      }
      model_.by_column.for_each_in(column,
                                   [&](Index row, double value) { write_record("", name, row_names_[row], value); });
    }
  }

  void write_row_bounds() {
    file_.print("RHS\n");
    for (std::size_t place = 0; place < objectives_.size(); ++place) {
      const double constant = rank_of_objective(model_, place).constant;
      if (constant != 0) write_record("", "RHS", objectives_[place], -constant);
    }
    for (Index row = 0; row < model_.rows(); ++row) {
      const double rhs = anchors_at_lower(row) ? model_.row_lower[row] : model_.row_upper[row];
      if (rhs != 0) write_record("", "RHS", row_names_[row], rhs);
    }
    file_.print("RANGES\n");
    for (Index row = 0; row < model_.rows(); ++row) {
      const double range = model_.row_upper[row] - model_.row_lower[row];
      if (range > 0 && is_finite(range)) write_record("", "RANGE", row_names_[row], range);
    }
  }

  void write_column_bounds(Index column) {
    const double lower = model_.column_lower[column];
    const double upper = model_.column_upper[column];
    if (lower == 0 && upper == kInfinity) return;
    const std::string name = checked(model_.column_name(column));
    if (lower == upper) return write_record("FX", "BOUND", name, lower);
    if (lower == -kInfinity) {
      file_.print(" {} BOUND     {}\n", upper == kInfinity ? "FR" : "MI", name);
    } else if (lower != 0 || upper < 0) {
      write_record("LO", "BOUND", name, lower);
    }
    if (upper != kInfinity) write_record("UP", "BOUND", name, upper);
  }

  const Model& model_;
  OutputFile& file_;
  bool fixed_;
  std::vector<std::string> objectives_;
  Names row_names_;  // as written
};

}  // namespace

std::string free_mps_name(const std::string& name) {
  return is_plain_mps_name(name) && name.find(' ') == std::string::npos ? name : escaped_name(name);
}

void write_mps(const Model& model, OutputFile& file, MpsLayout layout) { MpsWriter(model, file, layout).write(); }

}  // namespace cuabip
