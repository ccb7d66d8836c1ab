#include "cpu/factor/convexity.h"

#include <fmt/core.h>

#include <random>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/model/rounding_noise.h"
#include "cpu/factor/sparse_kkt_solver.h"

namespace cuabip {
namespace {

// Of a matrix with a unit diagonal. The first is what factoring a large one in double precision can be off by.
constexpr double kPrecisionSlack = 1e-11;
constexpr double kTraceSlack = 1e-7;

// The places that an entry is printed to: significant digits, and the exponent of the last.
std::pair<int, int> printed_places(double value) {
  const auto places = [](double number) {
    const std::string text = fmt::format("{:.14e}", std::abs(number));
    const std::size_t mark = text.find('e');
    const int digits = static_cast<int>(std::max<std::size_t>(1, text.find_last_not_of("0.", mark - 1)));
    return std::pair(digits, std::stoi(text.substr(mark + 1)) - digits + 1);
  };
  // The LP format holds twice each mixed entry.
  return std::min(places(value), places(2 * value));
}

// How far below zero printing can have moved an eigenvalue of P scaled to a unit diagonal. Errors are as large as if P
// were printed to a number of digits or of decimals, whichever is coarser, and add up like random ones.
double rounding_of_digits(const SparseMatrix& p, const Vector& roots, const Deadline& deadline) {
  // Entries with fewer digits are more likely exact than rounded.
  constexpr double kMostEntryError = 1e-4;
  constexpr double kMostRounding = 5e-4;
  constexpr Offset kEntriesBetweenLooks = 1000;
  int digits = 0;
  int last_place = std::numeric_limits<int>::max();
  for (Offset k = 0; k < p.nonzeros(); ++k) {
    if (k % kEntriesBetweenLooks == 0) deadline.enforce();
    if (p.values[k] == 0) continue;
    const auto [own_digits, own_place] = printed_places(p.values[k]);
    digits = std::max(digits, own_digits);
    last_place = std::min(last_place, own_place);
  }
  const double relative = 5 * std::pow(10.0, -digits);
  const double absolute = 0.5 * std::pow(10.0, last_place);
  double largest = 0;
  for (Index j = 0; j < p.height(); ++j) {
    double squares = 0;
    p.for_each_in(j, [&](Index k, double value) {
      squares +=
          square(std::min(kMostEntryError, std::max(relative * std::abs(value), absolute) / (roots[j] * roots[k])));
    });
    largest = std::max(largest, squares);
  }
  return std::min(kMostRounding, 2 * std::sqrt(largest));
}

// Conjugate gradients break down exactly when their Krylov space holds a direction of negative curvature.
bool shows_negative_curvature(const SparseMatrix& unit_diagonal, double slack, const Deadline& deadline) {
  std::mt19937 random(1);
  Vector residual(unit_diagonal.height());
  for (double& value : residual) value = static_cast<double>(random() % 2001) - 1000;
  Vector direction = residual;
  Vector image(residual.size());
  double energy = dot(residual, residual);
  for (int step = 0; step < 500 && energy > 1e-20; ++step) {
    deadline.enforce();
    multiply(unit_diagonal, direction, image);
    add_scaled(image, slack, direction);
    const double curvature = dot(direction, image);
    if (curvature <= 0) return true;
    add_scaled(residual, -energy / curvature, image);
    scale_by(direction, dot(residual, residual) / energy);
    add_scaled(direction, 1, residual);
    energy = dot(residual, residual);
  }
  return false;
}

// Tests sign · P, scaled to a unit diagonal, for being positive semidefinite.
class SemidefiniteTest {
 public:
  SemidefiniteTest(const SparseMatrix& p, double sign, const Deadline& deadline)
      : deadline_(deadline),
        roots_(p.height(), 1.0),
        alone_{.cost = Vector(p.height()),
               .column_lower = Vector(p.height()),
               .column_upper = Vector(p.height()),
               .quadratic = p} {
    constexpr double kMostFlops = 2e11;
    for (Index j = 0; j < p.height(); ++j) {
      const double diagonal = sign * alone_.quadratic_diagonal(j);
      if (diagonal > 0) roots_[j] = std::sqrt(diagonal);
      if (!offending_column_ && (diagonal < 0 || (diagonal == 0 && alone_.is_coupled(j)))) offending_column_ = j;
    }
    alone_.by_column.starts.assign(p.height() + 1, 0);
    for (Index j = 0; j < p.height(); ++j) {
      double sum = 0;
      for (Offset k = p.starts[j]; k < p.starts[j + 1]; ++k) {
        sum += std::abs(p.values[k]);
        alone_.quadratic.values[k] *= sign / (roots_[j] * roots_[p.indices[k]]);
      }
      is_dominant_ = is_dominant_ && sum <= (2 + kPrecisionSlack) * square(roots_[j]);
    }
    if (offending_column_ || is_dominant_) return;
    auto plan = plan_kkt(alone_, kMostFlops, deadline);
    nodes_ = plan ? plan->layout.nodes : 0;
    if (plan && plan->ordering.flops <= kMostFlops) solver_.emplace(alone_, std::move(*plan), deadline);
  }

  // One whose diagonal entry alone rules it out.
  std::optional<Index> offending_column() const { return offending_column_; }
  const Vector& roots() const { return roots_; }

  bool passes_within(double slack) {
    if (offending_column_ || is_dominant_) return !offending_column_;
    if (!solver_) return !shows_negative_curvature(alone_.quadratic, slack, deadline_);
    solver_->factor(Vector(roots_.size(), 1 / slack), {});
    for (Index node = 0; node < nodes_; ++node) {
      if (solver_->relative_pivot(node) <= 0) return false;
    }
    return true;
  }

 private:
  const Deadline& deadline_;
  Vector roots_;
  Model alone_;
  std::optional<Index> offending_column_;
  bool is_dominant_ = true;
  Index nodes_ = 0;
  std::optional<SparseKktSolver> solver_;
};

}  // namespace

bool is_positive_semidefinite(const SparseMatrix& matrix, const Deadline& deadline) {
  return SemidefiniteTest(matrix, 1, deadline).passes_within(kPrecisionSlack);
}

Convexity require_convexity(const Model& model, const Deadline& deadline) {
  if (!model.has_quadratic()) return Convexity::kClear;
  if (std::optional<SparseMatrix> cleaned = without_noise_lines(model.quadratic, model.sign())) {
    require_convexity({.sense = model.sense,
                       .cost = model.cost,
                       .column_names = model.column_names,
                       .quadratic = std::move(*cleaned)},
                      deadline);
    return Convexity::kWithinRounding;
  }
  const auto refuse = [&](const std::string& evidence) {
    throw InputError(fmt::format("the objective is not {}: P is not {} semidefinite{}",
                                 model.sign() > 0 ? "convex" : "concave", model.sign() > 0 ? "positive" : "negative",
                                 evidence));
  };
  SemidefiniteTest test(model.quadratic, model.sign(), deadline);
  if (const std::optional<Index> column = test.offending_column())
    refuse(fmt::format(", as column '{}' shows", model.column_name(*column)));
  if (test.passes_within(kPrecisionSlack)) return Convexity::kClear;
  if (test.passes_within(kTraceSlack)) return Convexity::kWithinTrace;
  if (!test.passes_within(kTraceSlack + rounding_of_digits(model.quadratic, test.roots(), deadline))) refuse("");
  return Convexity::kWithinRounding;
}

}  // namespace cuabip
