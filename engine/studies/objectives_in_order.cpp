#include "engine/studies/objectives_in_order.h"

#include <fmt/core.h>

#include "core/base/errors.h"
#include "core/base/line_size.h"
#include "core/base/vector_math.h"
#include "core/face/face.h"
#include "core/model/editing.h"
#include "engine/studies/series.h"

namespace cuabip {
namespace {

// Of the tolerance. An objective's row needs some room, and may be missed by as much again. Together they leave the
// first objective optimal to the verifier.
constexpr double kShareForTheRow = 0.25;

// The model of one objective after another, each with a row for those before.
class ObjectiveSequence {
 public:
  ObjectiveSequence(const Model& whole, const Settings& settings)
      : whole_(whole), settings_(settings), stage_{.model = whole} {
    stage_.model.later_objectives.clear();
  }

  const Model& model() const { return stage_.model; }
  // Whether each objective so far has kept its very optimum.
  bool is_exact() const { return is_exact_; }

  // Returns the start for `later`.
  Point move_on(const LaterObjective& later, const Result& optimum) {
    Model& model = stage_.model;
    const Verification& found = optimum.verification.value();
    const double size = std::abs(found.objective);
    const double slack =
        std::max(later.absolute_slack, std::max(later.relative_slack, settings_.objective_slack) * size);
    const bool is_held =
        slack == 0 && model.is_linear() && model.quadratic_rows.empty() && optimum.has_exact_zeros == true;
    if (is_held) hold_on_optimal_face(optimum.point, kLineAllowance * settings_.eps, model);
    is_exact_ = is_exact_ && is_held;
    // A point within the tolerance may be better than any feasible one.
    const double reachable = std::max(model.sign() * found.objective, model.sign() * found.dual_objective) +
                             (kShareForTheRow * settings_.eps + found.objective_uncertainty) * (1 + size);
    stage_.point = {optimum.point.x};
    limit_objective(std::max(reachable, model.sign() * found.objective + slack));
    model.cost = later.cost;
    model.constant = later.constant;
    return std::move(stage_.point);
  }

  // The new rows' large bounds would otherwise excuse errors in the others, and a line's own test is loose for them.
  double excess_of(const Point& point) {
    const Tolerance tolerance{settings_.eps, settings_.norm, settings_.feasibility_eps};
    double excess = verifier_.verify({point.x, Vector(whole_.rows())}, tolerance.norm).primal_excess(tolerance);
    const Vector activities = stage_.model.times(point.x);
    for (Index k = 0; k < std::ssize(allowances_); ++k)
      excess = std::max(excess,
                        (activities[whole_.rows() + k] - stage_.model.row_upper[whole_.rows() + k]) / allowances_[k]);
    return excess;
  }

 private:
  // sign · objective <= limit
  void limit_objective(double limit) {
    const Model& model = stage_.model;
    const double factor = model.sign() / usable_size(max_magnitude(model.cost));
    SparseMatrix row{.width = 1};
    for (const double cost : model.cost) {
      if (cost != 0) row.append(0, factor * cost);
      row.end_row();
    }
    allowances_.push_back(std::abs(factor) * kShareForTheRow * settings_.eps * (1 + std::abs(limit)));
    stage_.add_rows(row, {-kInfinity}, {std::abs(factor) * limit - factor * model.constant});
  }

  const Model& whole_;
  const Settings& settings_;
  ModelEdit stage_;
  Verifier verifier_{whole_};
  Vector allowances_;  // of the new rows
  bool is_exact_ = true;
};

void take_failure(Result failed, std::size_t place, Result& result) {
  // The last optimum meets the new rows, so a proof against them is one of rounding.
  result.status = failed.status == Status::kPrimalInfeasible ? Status::kNumericalError : failed.status;
  if (result.status == Status::kDualInfeasible) {
    result.ray = std::move(failed.ray);
    result.point = {};
    result.verification.reset();
    result.has_exact_zeros.reset();
    return;
  }
  result.obstacle = fmt::format("objective {} has no verdict, and the point is optimal for those before it{}{}",
                                place + 1, failed.obstacle ? ": " : "", failed.obstacle.value_or(""));
  if (result.write_checkpoint) result.checkpoint_error = std::exchange(result.write_checkpoint, nullptr)();
}

}  // namespace

Result solve_in_order(const Model& model, const Settings& settings, SolveOptions options) {
  if (model.ranks().are_several()) throw InputError("several ranks take only one objective");
  if (settings.seeks_vertex()) throw InputError("crossover and ranges take only one objective");
  if (!options.deadline) options.deadline = Deadline(settings.time_limit);
  const std::vector<LaterObjective>& later = model.later_objectives;
  const auto announce = [&](std::size_t place) {
    if (options.log) options.log(fmt::format("objective {} of {}", place + 1, later.size() + 1));
  };
  ObjectiveSequence sequence(model, settings);
  announce(0);
  Result result = solve(sequence.model(), settings, options);
  Result last = result;
  for (std::size_t place = 1; place <= later.size() && result.status == Status::kOptimal; ++place) {
    announce(place);
    Point start = sequence.move_on(later[place - 1], last);
    last = solve_next(
        sequence.model(), settings, options, std::move(start),
        [&](const Point& point) { return sequence.excess_of(point); }, result);
    if (last.status != Status::kOptimal) {
      take_failure(std::move(last), place, result);
      break;
    }
    result.point.x = last.point.x;
    result.verification = verify(model, result.point, settings.norm);
    result.has_exact_zeros = sequence.is_exact() ? last.has_exact_zeros : std::nullopt;
  }
  result.objectives.clear();
  if (!result.verification) return result;
  result.objectives.push_back(result.verification->objective);
  for (const LaterObjective& objective : later)
    result.objectives.push_back(dot(objective.cost, result.point.x) + objective.constant);
  return result;
}

}  // namespace cuabip
