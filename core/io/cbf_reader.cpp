#include <fmt/core.h>

#include <set>

#include "core/base/machine_limits.h"
#include "core/cones/semidefinite/packing.h"
#include "core/io/model_formats.h"
#include "core/io/text.h"
#include "core/model/collect.h"

namespace cuabip {
namespace {

// The Conic Benchmark Format. Matrix variables follow the scalar columns, and matrix constraints the scalar rows.
class CbfReader {
 public:
  explicit CbfReader(LineReader& lines) : lines_(lines) {}

  Model read() && {
    while (next_record()) {
      const std::string keyword(take_word(rest_));
      lines_.expect_end_of_line(rest_);
      if (seen_.empty() && keyword != "VER") lines_.fail("a CBF file starts with VER");
      if (!seen_.insert(keyword).second) lines_.fail(fmt::format("section {} appears twice", quoted_text(keyword)));
      read_section(keyword);
    }
    if (!seen_.contains("OBJSENSE")) lines_.fail("the file has no OBJSENSE; it is cut short or is not CBF");
    close_structure();
    for (Index i = 0; i < model_.rows(); ++i) {
      model_.row_lower[i] -= offsets_[i];
      model_.row_upper[i] -= offsets_[i];
    }
    if (!model_.row_cones.empty()) lines_.grow(model_.cone_rhs, model_.rows(), 0);
    for (const Cone& cone : model_.row_cones) {
      for (Index i = cone.first; i < cone.end(); ++i) model_.cone_rhs[i] = 0.0 - offsets_[i];
    }
    model_.by_column = from_triplets(model_.columns(), model_.rows(), entries_);
    return std::move(model_);
  }

 private:
  struct Side {
    Vector& lower;
    Vector& upper;
    std::vector<Cone>& cones;
    Index scalars = 0;
    std::vector<Index> orders;
    std::vector<Index> matrix_starts;
  };
  struct Place {
    Index index;
    double factor = 1;
  };

  bool next_record() {
    while (const auto line = lines_.next()) {
      rest_ = trim(*line);
      if (!rest_.empty() && rest_[0] != '#') return true;
    }
    return false;
  }

  // Calls read() on each of `count` lines, which it must use up.
  template <class Read>
  void records(std::int64_t count, const Read& read) {
    for (std::int64_t k = 0; k < count; ++k) {
      if (!next_record()) lines_.fail("the file ends inside a section; it is cut short");
      read();
      lines_.expect_end_of_line(rest_);
    }
  }

  template <class Read>
  void counted_records(const Read& read) {
    std::int64_t count = 0;
    records(1, [&] { count = lines_.integer_in(take_word(rest_), 0, std::numeric_limits<Offset>::max()); });
    records(count, read);
  }

  Index take_in(std::int64_t least, std::int64_t most) {
    return static_cast<Index>(lines_.integer_in(take_word(rest_), least, most));
  }
  double take_value() { return lines_.coefficient(take_word(rest_)); }
  Place take_scalar(const Side& side) { return {take_in(0, side.scalars - 1)}; }
  Index take_matrix(const Side& side) { return take_in(0, std::ssize(side.orders) - 1); }
  Place take_entry(const Side& side, Index matrix) {
    const Index order = side.orders[matrix];
    const Index i = take_in(0, order - 1);
    const Index j = take_in(0, order - 1);
    return {static_cast<Index>(side.matrix_starts[matrix] + packed_index(order, i, j)), packing_factor(i, j)};
  }

  void reserve(double variables) {
    total_ += variables;
    if (total_ > kMaxDimension) lines_.fail(fmt::format("more than {} columns and rows", kMaxDimension));
    lines_.require_memory(kLeastBytesPerLine * total_);
  }

  void read_power_weights(std::vector<Vector>& table) {
    Index count = 0;
    Offset left = 0;
    records(1, [&] {
      count = take_in(0, kMaxDimension);
      left = take_in(0, kMaxDimension);
    });
    for (Index k = 0; k < count; ++k) {
      Vector weights;
      counted_records([&] {
        if (!(weights.emplace_back(take_value()) > 0)) lines_.fail("a power cone's weight must be positive");
      });
      if (weights.empty()) lines_.fail("a power cone needs a weight");
      left -= std::ssize(weights);
      table.push_back(normalized_weights(std::move(weights)));
    }
    if (left != 0) lines_.fail("the power cones' weights are not as many as their section says");
  }

  Cone power_cone(std::string_view name, Index first, Index size) const {
    const bool is_dual = name.ends_with('*');
    const std::vector<Vector>& table = is_dual ? dual_power_weights_ : power_weights_;
    const std::int64_t number = lines_.integer(name.substr(1, name.find(':') - 1));
    if (number < 0 || number >= std::ssize(table))
      lines_.fail(fmt::format("cone {} is not declared in {}", quoted_text(name), is_dual ? "POW*CONES" : "POWCONES"));
    if (size < std::ssize(table[number])) lines_.fail("a power cone has fewer entries than weights");
    return {is_dual ? ConeKind::kDualPower : ConeKind::kPower, first, size, table[number]};
  }

  void read_cone(Side& side) {
    const std::string_view name = take_word(rest_);

    const auto first = static_cast<Index>(side.lower.size());
    const Index size = take_in(name == "QR" ? 2 : 1, side.scalars - first);
    if (name == "Q" || name == "QR") {
      side.cones.push_back({name == "Q" ? ConeKind::kSecondOrder : ConeKind::kRotated, first, size});
    } else if (name == "EXP" || name == "EXP*") {
      if (size != 3) lines_.fail("an exponential cone has 3 entries");
      side.cones.push_back({name == "EXP" ? ConeKind::kExponential : ConeKind::kDualExponential, first, size});
    } else if (name.starts_with('@') && (name.ends_with(":POW") || name.ends_with(":POW*"))) {
      side.cones.push_back(power_cone(name, first, size));
    } else if (name != "F" && name != "L+" && name != "L-" && name != "L=") {
      lines_.fail(fmt::format("cone {} is not supported", quoted_text(name)));
    }
    lines_.grow(side.lower, first + size, name == "L+" || name == "L=" ? 0 : -kInfinity);
    lines_.grow(side.upper, first + size, name == "L-" || name == "L=" ? 0 : kInfinity);
  }

  void read_scalars(Side& side) {
    Index cones = 0;
    records(1, [&] {
      side.scalars = take_in(0, kMaxDimension);
      cones = take_in(0, side.scalars);
      reserve(side.scalars);
    });
    records(cones, [&] { read_cone(side); });
    if (std::ssize(side.lower) != side.scalars)
      lines_.fail(fmt::format("the cones cover {} of {} entries", side.lower.size(), side.scalars));
  }

  void close_structure() {
    if (std::exchange(has_data_, true)) return;
    for (Side* side : {&columns_, &rows_}) {
      for (const Index order : side->orders) {
        const Cone cone{ConeKind::kSemidefinite, static_cast<Index>(side->lower.size()),
                        static_cast<Index>(packed_size(order))};
        side->cones.push_back(cone);
        side->matrix_starts.push_back(cone.first);
        lines_.grow(side->lower, cone.end(), -kInfinity);
        lines_.grow(side->upper, cone.end(), kInfinity);
      }
    }
    lines_.grow(model_.cost, std::ssize(model_.column_lower), 0);
    lines_.grow(offsets_, model_.rows(), 0);
  }

  void read_section(const std::string& keyword) {
    const bool is_structure = keyword == "VAR" || keyword == "CON" || keyword == "PSDVAR" || keyword == "PSDCON";
    if (is_structure && has_data_) lines_.fail(keyword + " must come before the coordinates");
    Side& side = keyword.ends_with("VAR") ? columns_ : rows_;
    if (keyword == "VER") return records(1, [&] { take_in(1, 4); });
    if (keyword == "OBJSENSE") return records(1, [&] { read_sense(take_word(rest_)); });
    if (keyword == "VAR" || keyword == "CON") return read_scalars(side);
    if (is_structure)
      return counted_records(
          [&] { reserve(static_cast<double>(packed_size(side.orders.emplace_back(take_in(1, 30'000))))); });
    if (keyword == "POWCONES") return read_power_weights(power_weights_);
    if (keyword == "POW*CONES") return read_power_weights(dual_power_weights_);
    if (keyword == "INT") {
      Offset count = 0;
      counted_records([&] { count += take_scalar(columns_).index >= 0 ? 1 : 0; });
      lines_.relax_or_refuse(static_cast<Index>(count));
      return;
    }
    if (keyword == "CHANGE") lines_.fail("a sequence of changed models is not supported");
    close_structure();
    if (keyword == "OBJBCOORD") return records(1, [&] { model_.constant = take_value(); });
    constexpr std::string_view kCoordinates = " OBJFCOORD OBJACOORD FCOORD ACOORD BCOORD HCOORD DCOORD ";
    if (kCoordinates.find(" " + keyword + " ") == std::string_view::npos)
      lines_.fail(fmt::format("unknown section {}", quoted_text(keyword)));
    counted_records([&] { read_coordinate(keyword); });
  }

  void read_sense(std::string_view word) {
    if (word != "MIN" && word != "MAX") lines_.fail(fmt::format("OBJSENSE is {}, not MIN or MAX", quoted_text(word)));
    model_.sense = word == "MAX" ? Sense::kMaximize : Sense::kMinimize;
  }

  void read_coordinate(const std::string& keyword) {
    if (keyword.starts_with("OBJ")) {
      const Place column = keyword == "OBJACOORD" ? take_scalar(columns_) : take_entry(columns_, take_matrix(columns_));
      model_.cost[column.index] += column.factor * take_value();
    } else if (keyword == "BCOORD" || keyword == "DCOORD") {
      const Place row = keyword == "BCOORD" ? take_scalar(rows_) : take_entry(rows_, take_matrix(rows_));
      offsets_[row.index] += row.factor * take_value();
    } else if (keyword == "HCOORD") {
      const Index matrix = take_matrix(rows_);
      const Place column = take_scalar(columns_);
      const Place row = take_entry(rows_, matrix);
      entries_.push_back({column.index, row.index, row.factor * take_value()});
    } else {
      const Place row = take_scalar(rows_);
      const Place column = keyword == "ACOORD" ? take_scalar(columns_) : take_entry(columns_, take_matrix(columns_));
      entries_.push_back({column.index, row.index, column.factor * take_value()});
    }
  }

  LineReader& lines_;
  std::string_view rest_;
  std::set<std::string> seen_;
  Model model_;
  Side columns_{model_.column_lower, model_.column_upper, model_.column_cones};
  Side rows_{model_.row_lower, model_.row_upper, model_.row_cones};
  std::vector<Vector> power_weights_, dual_power_weights_;
  double total_ = 0;
  bool has_data_ = false;
  Vector offsets_;  // the b of Ax + b
  std::vector<Triplet> entries_;
};

}  // namespace

Model read_cbf(LineReader& lines) { return CbfReader(lines).read(); }

}  // namespace cuabip
