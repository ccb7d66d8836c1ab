#include "engine/vertex/ranging.h"

#include <stdexcept>

#include "core/base/scalar_math.h"
#include "cpu/factor/basis_inverse.h"

namespace cuabip {
namespace {

// Harris's ratio test. The end is where a variable meets its limit exactly. But one that has hardly any room and hardly
// moves may pass its limit by rounding, or by as much again as the vertex has it past.
class RatioTest {
 public:
  // Demands rate · move <= room. `size` is that of the terms that the room comes from.
  void limit(double rate, double room, double size) {
    constexpr double kRoundingShare = 1e-14;
    if (rate == 0) return;
    End& end = rate > 0 ? up_ : down_;
    const double forgiving = (std::abs(room) + kRoundingShare * size) / std::abs(rate);
    if (forgiving < end.forgiving) end = {larger(room, 0) / std::abs(rate), forgiving};
  }
  double down() const { return -down_.exact; }
  double up() const { return up_.exact; }

 private:
  struct End {
    double exact = kInfinity;
    double forgiving = kInfinity;
  };

  End down_;
  End up_;
};

double moved(double value, double move) {
  LineSum<double> sum;
  sum.add(value);
  sum.add(move);
  return is_finite(sum.terms) && has_cancelled(sum) ? 0.0 : sum.value;
}

std::vector<LineSum<double>> as_sums(const Vector& values) {
  std::vector<LineSum<double>> sums(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) sums[k].add(values[k]);
  return sums;
}

template <class Value>
std::vector<Value> over_variables(std::vector<Value> columns, const std::vector<Value>& rows) {
  columns.insert(columns.end(), rows.begin(), rows.end());
  return columns;
}

// The minimization with Ax - activities = 0. Its variables are the columns, and then the activities.
class Tableau {
 public:
  Tableau(const Model& model, const Point& vertex, const Basis& basis)
      : model_(model),
        by_row_(transpose(model.by_column)),
        statuses_(over_variables(basis.columns, basis.rows)),
        values_(over_variables(as_sums(vertex.x), row_sums<double>(model, vertex.x))),
        lower_(over_variables(model.column_lower, model.row_lower)),
        upper_(over_variables(model.column_upper, model.row_upper)),
        reduced_(over_variables(as_sums(model.cost), as_sums(vertex.y))),
        rates_(std::ssize(values_)) {
    for (Index j = 0; j < model.columns(); ++j) add_line_times(model.by_column, j, vertex.y, -1, reduced_[j]);
    SparseMatrix matrix{.width = model.rows()};
    for (Offset variable = 0; variable < std::ssize(values_); ++variable) {
      if (statuses_[variable] != BasisStatus::kBasic) continue;
      basics_.push_back(variable);
      if (variable < model.columns()) {
        model.by_column.for_each_in(static_cast<Index>(variable),
                                    [&](Index row, double value) { matrix.append(row, value); });
      } else {
        matrix.append(static_cast<Index>(variable - model.columns()), -1);
      }
      matrix.end_row();
    }
    if (matrix.height() != model.rows()) throw std::runtime_error("the basis is not square");
    if (model.nonzeros() > 0) inverse_.emplace(matrix);
  }

  RatioTest leeway_of_cost(Index column) {
    RatioTest leeway;
    if (statuses_[column] != BasisStatus::kBasic) {
      keep_sign(column, 1, leeway);
      return leeway;
    }
    const auto place = static_cast<Index>(std::ranges::lower_bound(basics_, column) - basics_.begin());
    for (const std::pair<Index, double>& term : inverse_.value().row(place)) {
      rates_.add(Offset{model_.columns()} + term.first, term.second);
      by_row_.for_each_in(term.first, [&](Index other, double entry) { rates_.add(other, -entry * term.second); });
    }
    rates_.drain(false, [&](Offset variable, const LineSum<double>& rate) {
      if (!has_cancelled(rate)) keep_sign(variable, rate.value, leeway);
    });
    return leeway;
  }

  // Of a row that is not basic.
  RatioTest leeway_of_activity(Index row) {
    RatioTest leeway;
    for (const auto& [place, rate] : inverse_.value().column(row)) {
      const Offset variable = basics_[place];
      const auto [value, size] = values_[variable];
      leeway.limit(rate, upper_[variable] - value, size);
      leeway.limit(-rate, value - lower_[variable], size);
    }
    return leeway;
  }

  double activity(Index row) const { return values_[Offset{model_.columns()} + row].value; }

 private:
  // For a reduced cost that moves at this rate.
  void keep_sign(Offset variable, double rate, RatioTest& leeway) const {
    const BasisStatus status = statuses_[variable];
    if (status == BasisStatus::kBasic || lower_[variable] == upper_[variable]) return;
    const bool is_free = !is_finite(lower_[variable]) && !is_finite(upper_[variable]);
    const auto [reduced, size] = reduced_[variable];
    if (is_free || status != BasisStatus::kAtUpper) leeway.limit(-rate, model_.sign() * reduced, size);
    if (is_free || status != BasisStatus::kAtLower) leeway.limit(rate, -model_.sign() * reduced, size);
  }

  const Model& model_;
  SparseMatrix by_row_;
  std::vector<BasisStatus> statuses_;
  std::vector<LineSum<double>> values_;
  Vector lower_;
  Vector upper_;
  std::vector<LineSum<double>> reduced_;  // in the model's own sense
  std::vector<Offset> basics_;
  std::optional<BasisInverse> inverse_;  // without entries, all rows are basic
  SparseSums<double> rates_;
};

}  // namespace

Ranges find_ranges(const ScaledLp& scaled, const Point& vertex, const Basis& basis) {
  const Model& model = scaled.model;
  Tableau tableau(model, scaled.forward(vertex), basis);
  Ranges ranges;
  for (Index j = 0; j < model.columns(); ++j) {
    const RatioTest leeway = tableau.leeway_of_cost(j);
    const auto [down, up] =
        model.sign() > 0 ? std::pair(leeway.down(), leeway.up()) : std::pair(-leeway.up(), -leeway.down());
    ranges.cost_lowest.push_back(moved(model.cost[j], down) / scaled.column_factors[j]);
    ranges.cost_highest.push_back(moved(model.cost[j], up) / scaled.column_factors[j]);
  }
  for (Index i = 0; i < model.rows(); ++i) {
    const double lower = model.row_lower[i];
    const double upper = model.row_upper[i];
    const double activity = tableau.activity(i);
    const bool holds = basis.rows[i] != BasisStatus::kBasic && (is_finite(lower) || is_finite(upper));
    const bool is_upper = holds ? basis.rows[i] == BasisStatus::kAtUpper : upper - activity <= activity - lower;
    const double bound = is_upper ? upper : lower;
    // A bound that does not hold its row can recede for ever, and approach up to the activity.
    double lowest = is_upper || lower == upper ? smaller(activity, upper) : -kInfinity;
    double highest = !is_upper || lower == upper ? larger(activity, lower) : kInfinity;
    if (holds) {
      const RatioTest leeway = tableau.leeway_of_activity(i);
      lowest = moved(bound, leeway.down());
      highest = moved(bound, leeway.up());
      if (lower < upper) is_upper ? lowest = larger(lowest, lower) : highest = smaller(highest, upper);
    }
    ranges.bound.push_back(bound / scaled.row_factors[i]);
    ranges.bound_lowest.push_back(lowest / scaled.row_factors[i]);
    ranges.bound_highest.push_back(highest / scaled.row_factors[i]);
  }
  return ranges;
}

}  // namespace cuabip
