#include <fmt/core.h>

#include <filesystem>

#include "core/base/errors.h"
#include "core/base/machine_limits.h"
#include "core/base/vector_math.h"
#include "core/io/model_formats.h"
#include "core/io/nl/expressions.h"
#include "core/io/text.h"

namespace cuabip {
namespace {

// From the file with this extension beside the model. A stale one would mislead, so one of another length is left out.
Names names_beside(const LineReader& model, const char* extension, Index count, Index others) {
  const std::filesystem::path path = std::filesystem::path(model.name()).replace_extension(extension);
  if (!std::filesystem::is_regular_file(path)) return {};
  LineReader lines(path, {model.deadline()});
  Names names;
  while (const auto line = lines.next()) {
    if (names.size() < count) names.push_back(*line);
  }
  if (lines.line_number() != Offset{count} + others) return {};
  return without_repeats(names).value_or(std::move(names));
}

// The P whose ½x'Px is the sum of the products.
SparseMatrix hessian_of(Index size, std::vector<Triplet> products) {
  // Added up in one triangle first, so that both get the same rounding.
  for (Triplet& term : products) term = {std::max(term.row, term.index), std::min(term.row, term.index), term.value};
  const SparseMatrix triangle = from_triplets(size, size, products);
  products.clear();
  for (Index i = 0; i < size; ++i) {
    triangle.for_each_in(i, [&](Index j, double value) {
      products.insert(products.end(), {{i, j, value}, {j, i, value}});
    });
  }
  return products.empty() ? SparseMatrix() : from_triplets(size, size, products);
}

// Which rows or objectives have had a kind of segment.
class SeenSegments {
 public:
  SeenSegments(Index count, std::string_view kind) : is_seen_(count), kind_(kind) {}

  Index take_owner(NlRecords& records) {
    const Index owner = records.index(std::ssize(is_seen_), kind_);
    if (is_seen_[owner]) records.fail(fmt::format("{} {} has this segment twice", kind_, owner));
    is_seen_[owner] = true;
    return owner;
  }
  bool has_first(Index count) const {
    return std::find(is_seen_.begin(), is_seen_.end(), false) - is_seen_.begin() >= count;
  }

 private:
  std::vector<bool> is_seen_;
  std::string_view kind_;
};

class NlReader {
 public:
  NlReader(LineReader& lines, const NlHeader& header) : lines_(lines), header_(header) {}

  Model read() && {
    while (const std::optional<char> key = records_.next_key_if_any()) read_segment(*key);
    require_whole();
    return finish();
  }

 private:
  void read_segment(char key) {
    switch (key) {
      case 'V':
        if (!expressions_.read_shared()) refuse_as_nonlinear("a shared expression");
        return;
      case 'C':
        return read_row_expression();
      case 'O':
        return read_objective();
      case 'J':
        return read_row_entries();
      case 'G':
        return read_costs();
      case 'r':
        return read_bounds(header_.rows, model_.row_lower, model_.row_upper);
      case 'b':
        return read_bounds(header_.columns, model_.column_lower, model_.column_upper);
      case 'x':
        return read_pairs(header_.columns, "variable", [](Index /*column*/, double /*start*/) {});
      case 'd':
        return read_pairs(header_.rows, "constraint", [](Index /*row*/, double /*start*/) {});
      case 'k':
        return skip_column_counts();
      case 'S':
        return skip_suffix();
      default:
        records_.fail(fmt::format("no segment that the header allows starts with {}", quoted_text({&key, 1})));
    }
  }

  [[noreturn]] void refuse_as_nonlinear(const std::string& owner) const {
    records_.fail(owner + " is neither linear nor quadratic");
  }

  Names row_names() const { return names_beside(lines_, ".row", header_.rows, header_.objectives); }

  void read_row_expression() {
    const Index row = row_expressions_.take_owner(records_);
    std::optional<Polynomial> body = expressions_.read();
    if (!body) {
      const Names names = row_names();
      refuse_as_nonlinear("constraint " + (names.empty() ? std::to_string(row + 1) : quoted_text(names[row])));
    }
    if (body->constant != 0) row_constants_.emplace_back(row, body->constant);
    for (const auto& [column, value] : body->linear) entries_.push_back({column, row, value});
    if (!body->products.empty()) row_products_[row] = std::move(body->products);
  }

  void read_objective() {
    const Index objective = objectives_.take_owner(records_);
    const bool maximizes = records_.integer_in(0, 1) == 1;
    if (objective > 0) {
      if (!expressions_.skip()) refuse_as_nonlinear(fmt::format("objective {}", objective + 1));
      return;
    }
    std::optional<Polynomial> body = expressions_.read();
    if (!body) refuse_as_nonlinear("the objective");
    model_.sense = maximizes ? Sense::kMaximize : Sense::kMinimize;
    model_.constant = body->constant;
    costs_.insert(costs_.end(), body->linear.begin(), body->linear.end());
    objective_products_ = std::move(body->products);
  }

  template <class Take>
  void read_pairs(Index lines, std::string_view kind, const Take& take) {
    for (Offset left = records_.integer_in(0, kMaxDimension); left > 0; --left) {
      records_.next_keyless();
      const Index line = records_.index(lines, kind);
      take(line, records_.number());
    }
  }

  void read_row_entries() {
    const Index row = row_entries_.take_owner(records_);
    read_pairs(header_.columns, "variable", [&](Index column, double value) {
      ++listed_entries_;
      entries_.push_back({column, row, value});
    });
  }

  void read_costs() {
    const Index objective = objective_entries_.take_owner(records_);
    read_pairs(header_.columns, "variable", [&](Index column, double value) {
      ++listed_costs_;
      if (objective == 0) costs_.emplace_back(column, value);
    });
  }

  void read_bounds(Index count, Vector& lower, Vector& upper) {
    enum Kind : char { kRange = '0', kUpper, kLower, kFree, kFixed };
    if (!lower.empty()) records_.fail("these bounds are given twice");
    for (Index line = 0; line < count; ++line) {
      const char kind = records_.next_key();
      if (kind < kRange || kind > kFixed) records_.fail("expected a kind of bound, from 0 to 4");
      const bool has_lower = kind != kUpper && kind != kFree;
      const bool has_upper = kind == kRange || kind == kUpper;
      lower.push_back(has_lower ? with_infinity(records_.number()) : -kInfinity);
      upper.push_back(has_upper ? with_infinity(records_.number()) : kInfinity);
      if (kind == kFixed) upper.back() = lower.back();
    }
  }

  void skip_column_counts() {
    for (Offset left = records_.integer_in(0, header_.columns); left > 0; --left) {
      records_.next_keyless();
      records_.integer_in(0, std::numeric_limits<Offset>::max());
    }
  }

  void skip_suffix() {
    constexpr Offset kIsReal = 4;  // added to the kind of line: variable, constraint, objective or problem
    const Offset kind = records_.integer_in(0, 2 * kIsReal - 1);
    const Offset count = records_.integer_in(0, kMaxDimension);
    const std::string name = records_.name();
    // Users number their sets with the first, and AMPL those of piecewise-linear terms with the second.
    if (count > 0 && kind % kIsReal == 0 && (name == "sosno" || name == "sos"))
      records_.fail("special ordered sets are not supported");
    for (Offset k = 0; k < count; ++k) {
      records_.next_keyless();
      records_.integer_in(0, kMaxDimension);
      records_.constant(kind >= kIsReal ? 'n' : 'l');
    }
  }

  // The format has no end mark.
  void require_whole() const {
    const auto require = [&](bool is_there, const char* part) {
      if (!is_there) records_.fail(fmt::format("the file ends without {} that its header announces", part));
    };
    require(row_expressions_.has_first(header_.nonlinear_rows), "all nonlinear constraints");
    require(objectives_.has_first(header_.objectives), "all objectives");
    require(model_.rows() == header_.rows, "the bounds of the constraints");
    require(std::ssize(model_.column_lower) == header_.columns, "the bounds of the variables");
    require(listed_entries_ >= header_.row_entries, "all entries of the constraints");
    require(listed_costs_ >= header_.objective_entries, "all entries of the objectives");
  }

  static void require_ordinary(std::span<const double> values) {
    if (!all_finite(values) || max_magnitude(values) >= kInfiniteMagnitude)
      throw InputError("a coefficient or constant is undefined or infinite (1e20 or more in magnitude)");
  }

  void assemble() {
    model_.cost.resize(header_.columns);
    for (const auto& [column, value] : costs_) model_.cost[column] += value;
    for (const auto& [row, constant] : row_constants_) {
      require_ordinary({&constant, 1});
      model_.row_lower[row] -= constant;
      model_.row_upper[row] -= constant;
    }
    model_.by_column = from_triplets(model_.columns(), model_.rows(), std::exchange(entries_, {}));
    if (!objective_products_.empty()) model_.quadratic = hessian_of(model_.columns(), std::move(objective_products_));
    model_.quadratic_rows = make_quadratic_rows(row_products_);
    require_ordinary({&model_.constant, 1});
    for (const Vector* values : {&model_.cost, &model_.by_column.values, &model_.quadratic.values})
      require_ordinary(*values);
    for (const QuadraticRow& row : model_.quadratic_rows) require_ordinary(row.matrix.values);
    make_huge_bounds_infinite(model_);
    validate(model_);
  }

  Model finish() {
    model_.name = std::filesystem::path(lines_.name()).stem();
    model_.column_names = names_beside(lines_, ".col", header_.columns, 0);
    model_.row_names = row_names();
    try {
      assemble();
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", lines_.name(), error.what()));
    }
    lines_.relax_or_refuse(static_cast<Index>(header_.integers));
    if (header_.objectives > 1) lines_.notice("the first objective is used, and the others are dropped");
    return std::move(model_);
  }

  LineReader& lines_;
  const NlHeader& header_;
  NlRecords records_{lines_, header_};
  NlExpressions expressions_{records_, header_};
  SeenSegments row_expressions_{header_.rows, "constraint"};
  SeenSegments row_entries_{header_.rows, "constraint"};
  SeenSegments objectives_{header_.objectives, "objective"};
  SeenSegments objective_entries_{header_.objectives, "objective"};
  Offset listed_entries_ = 0;
  Offset listed_costs_ = 0;
  Model model_;
  std::vector<Triplet> entries_;  // by column
  std::vector<Polynomial::Term> costs_;
  std::vector<Polynomial::Term> row_constants_;
  std::vector<Triplet> objective_products_;
  QuadraticTerms row_products_;
};

}  // namespace

Model read_nl(LineReader& lines) {
  const NlHeader header = read_nl_header(lines);
  if (!header.unsupported.empty()) lines.fail(fmt::format("{} are not supported", header.unsupported));
  lines.require_memory(kLeastBytesPerLine *
                       static_cast<double>(Offset{header.columns} + header.rows + header.objectives));
  return NlReader(lines, header).read();
}

}  // namespace cuabip
