#include "core/io/nl/solution.h"

#include <algorithm>
#include <array>
#include <bit>

#include "core/base/scalar_math.h"
#include "core/verify/verifier.h"

namespace cuabip {
namespace {

constexpr Index kRealSuffixOfVariables = 4;

// Text has a line for each number. Binary has records, each between two copies of its length.
class SolRecords {
 public:
  SolRecords(const NlHeader& header, OutputFile& file) : header_(header), file_(file) {}

  void add_text(std::string_view text) { record_ += header_.is_binary ? text : std::string(text) + "\n"; }
  template <class Number>
  void add(Number number, char separator = '\n') {
    if (header_.is_binary) {
      record_ += bytes_of(number);
    } else {
      fmt::format_to(std::back_inserter(record_), "{}{}", number, separator);
    }
  }
  void add_label(std::string_view in_text, std::string_view in_binary) {
    record_ += header_.is_binary ? in_binary : in_text;
  }
  void end_record() {
    const std::string length = header_.is_binary ? bytes_of(static_cast<Index>(record_.size())) : "";
    file_.write(length);
    file_.write(std::exchange(record_, {}));
    file_.write(length);
  }

 private:
  template <class Number>
  std::string bytes_of(Number number) const {
    auto bytes = std::bit_cast<std::array<char, sizeof(Number)>>(number);
    if (header_.is_byte_swapped) std::ranges::reverse(bytes);
    return {bytes.begin(), bytes.end()};
  }

  const NlHeader& header_;
  OutputFile& file_;
  std::string record_;
};

void write_sizes(const NlHeader& header, const Point& point, SolRecords& records) {
  constexpr Index kOptionsForATolerance = 2;
  records.add_text("Options");
  records.add(static_cast<Index>(header.options.size()) + (header.bound_tolerance ? kOptionsForATolerance : 0));
  for (const Index option : header.options) records.add(option);
  for (const Index count :
       {header.rows, static_cast<Index>(point.y.size()), header.columns, static_cast<Index>(point.x.size())})
    records.add(count);
  if (header.bound_tolerance) records.add(*header.bound_tolerance);
  records.end_record();
}

void write_suffix(std::string_view name, const Vector& values, SolRecords& records) {
  const auto count = static_cast<Index>(std::ssize(values) - std::ranges::count(values, 0.0));
  if (count == 0) return;
  records.add_label("suffix ", "\nSuffix\n");
  // The last is the length of a table of symbolic values.
  for (const Index field : {kRealSuffixOfVariables, count, static_cast<Index>(name.size() + 1), 0})
    records.add(field, ' ');
  records.add_label("0\n", "");
  records.add_text(name);
  records.add_label("", {"\0", 1});
  for (Index j = 0; j < std::ssize(values); ++j) {
    if (values[j] == 0) continue;
    records.add(j, ' ');
    records.add(values[j]);
  }
  records.end_record();
}

}  // namespace

void AmplSolution::set_point(const Model& model, const Point& found) {
  point = found;
  const Vector reduced = reduced_costs(model, point);
  lower_bound_duals = upper_bound_duals = Vector(model.columns());
  for (Index j = 0; j < model.columns(); ++j) {
    const double pressure = model.sign() * reduced[j];
    if (is_finite(pressed_bound(pressure, model.column_lower[j], model.column_upper[j])))
      (pressure > 0 ? lower_bound_duals : upper_bound_duals)[j] = reduced[j];
  }
}

void write_ampl_solution(const AmplSolution& solution, const NlHeader& header, OutputFile& file) {
  SolRecords records(header, file);
  records.add_label("", "binary");
  records.end_record();
  for (const std::string_view line : {std::string_view(solution.message), std::string_view()}) {
    records.add_text(line);
    records.end_record();
  }
  write_sizes(header, solution.point, records);
  for (const Vector* values : {&solution.point.y, &solution.point.x}) {
    for (const double value : *values) records.add(value);
    records.end_record();
  }
  records.add_label("objno ", "");
  records.add(Index{0}, ' ');
  records.add(solution.code);
  records.end_record();
  // JuMP reads the duals of bounds under Ipopt's names.
  for (const char* name : {"lower_bound_duals", "ipopt_zL_out"})
    write_suffix(name, solution.lower_bound_duals, records);
  for (const char* name : {"upper_bound_duals", "ipopt_zU_out"})
    write_suffix(name, solution.upper_bound_duals, records);
  file.commit();
}

}  // namespace cuabip
