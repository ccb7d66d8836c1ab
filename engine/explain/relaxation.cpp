#include "engine/explain/relaxation.h"

#include <fmt/core.h>
#include <fnmatch.h>

#include <random>

#include "core/base/errors.h"
#include "core/base/scalar_math.h"
#include "core/face/face.h"
#include "core/io/text.h"
#include "engine/explain/conflict.h"
#include "engine/studies/series.h"

namespace cuabip {
namespace {

// The changes are differences of large numbers, and another solver must find the mended model feasible.
constexpr double kLoosestEps = 1e-8;

std::vector<Offset> movable_lines(const Model& model, const MovableNames& movable, const Deadline& deadline) {
  constexpr Offset kLinesBetweenLooks = 1024;
  const Offset lines = Offset{model.columns()} + model.rows();
  std::vector<bool> may_move(lines, movable.rows.empty() && movable.columns.empty());
  const auto mark = [&](const std::string& pattern, Offset first, Offset end, const char* kind) {
    bool has_matched = false;
    for (Offset line = first; line < end; ++line) {
      if (line % kLinesBetweenLooks == 0) deadline.enforce();
      const std::string name = Limit{line, false}.name(model);
      if (name == pattern || fnmatch(pattern.c_str(), name.c_str(), 0) == 0) may_move[line] = has_matched = true;
    }
    if (!has_matched) throw InputError(fmt::format("no {} is named like {}", kind, quoted_text(pattern)));
  };
  for (const std::string& pattern : movable.columns) mark(pattern, 0, model.columns(), "column");
  for (const std::string& pattern : movable.rows) mark(pattern, model.columns(), lines, "row");
  std::vector<Offset> listed;
  for (Offset line = 0; line < lines; ++line) {
    if (may_move[line]) listed.push_back(line);
  }
  return listed;
}

// The rows with a column for each bound that may move, which takes the line past it at a cost of 1.
Model elastic_model(const Model& rigid, std::span<const Limit> limits) {
  if (limits.size() + rigid.columns() > kMaxDimension) throw InputError("the model has too many bounds that may move");
  Model model = rigid;
  for (const Limit& limit : limits) {
    const double sign = limit.is_upper ? 1 : -1;
    if (limit.line < rigid.columns()) {
      rigid.by_column.for_each_in(static_cast<Index>(limit.line),
                                  [&](Index i, double entry) { model.by_column.append(i, sign * entry); });
    } else {
      model.by_column.append(static_cast<Index>(limit.line - rigid.columns()), -sign);
    }
    model.by_column.end_row();
    model.cost.push_back(1);
    model.column_lower.push_back(0);
    model.column_upper.push_back(kInfinity);
    if (!rigid.column_names.empty()) model.column_names.push_back("change of " + limit.name(rigid));
  }
  return model;
}

class RelaxationSearch {
 public:
  RelaxationSearch(const Model& model, std::span<const Offset> lines) : model_(model), rigid_(model) {
    drop_objective(rigid_);
    rigid_.later_objectives.clear();
    rigid_.sense = Sense::kMinimize;
    rigid_.constant = 0;
    for (const Offset line : lines) {
      double& lower = Limit{line, false}.in(rigid_);
      double& upper = Limit{line, true}.in(rigid_);
      // Any value between two crossed bounds costs the same.
      if (lower > upper) {
        rigid_.constant += lower - upper;
        std::swap(lower, upper);
        crossed_.push_back(line);
      }
      if (is_finite(lower)) limits_.push_back({line, false});
      if (is_finite(upper)) limits_.push_back({line, true});
    }
  }

  // Leaves those bounds that have moved. An interior point shares a tie out among all that could, so uneven costs then
  // single out a few.
  Result run(const Settings& settings, const SolveOptions& options) {
    const Model elastic = elastic_model(rigid_, limits_);
    Result result = solve(elastic, settings, options);
    if (result.status != Status::kOptimal) return result;
    const Face face = guess_face(elastic, result.point);
    std::vector<Limit> moved;
    for (std::size_t k = 0; k < limits_.size(); ++k) {
      if (face[rigid_.columns() + k] == Place::kInside) moved.push_back(limits_[k]);
    }
    adopt(result);
    if (moved.size() > 1 || moved.size() < limits_.size()) break_ties(std::move(moved), settings, options, result);
    return result;
  }

  const Vector& x() const { return x_; }

  std::vector<MovedLimit> changes() const {
    std::vector<MovedLimit> changes;
    for (std::size_t k = 0; k < limits_.size(); ++k) {
      const double from = limits_[k].value(model_);
      if (!std::ranges::binary_search(crossed_, limits_[k].line))
        changes.push_back({limits_[k], from, from + (limits_[k].is_upper ? 1 : -1) * (1 + margin_) * moves_[k]});
    }
    const Vector activities = model_.times(x_);
    for (const Offset line : crossed_) {
      const double value = line < model_.columns() ? x_[line] : activities[line - model_.columns()];
      const Limit lower{line, false}, upper{line, true};
      changes.push_back({lower, lower.value(model_), smaller(value, lower.value(model_))});
      changes.push_back({upper, upper.value(model_), larger(value, upper.value(model_))});
    }
    std::erase_if(changes, [](const MovedLimit& change) { return change.to == change.from; });
    std::ranges::stable_sort(changes, std::greater(),
                             [](const MovedLimit& change) { return std::abs(change.to - change.from); });
    return changes;
  }

 private:
  void adopt(const Result& optimum) {
    constexpr double kMarginOverTheError = 10;
    const Vector& values = optimum.point.x;
    x_.assign(values.begin(), values.begin() + rigid_.columns());
    moves_.clear();
    std::vector<Limit> moved;
    for (std::size_t k = 0; k < limits_.size(); ++k) {
      const double move = values[rigid_.columns() + k];
      if (move == 0) continue;
      if (limits_[k].line < rigid_.columns()) x_[limits_[k].line] += limits_[k].is_upper ? move : -move;
      moved.push_back(limits_[k]);
      moves_.push_back(move);
    }
    limits_ = std::move(moved);
    margin_ = kMarginOverTheError * optimum.verification.value().objective_uncertainty;
  }

  void break_ties(std::vector<Limit> moved, const Settings& settings, const SolveOptions& options, Result& result) {
    // Well above the tolerance. A change of the sum that it causes is seen below.
    constexpr double kUnevenness = 1e-3;
    Model uneven = elastic_model(rigid_, moved);
    std::minstd_rand random(1);
    for (double& cost : std::span(uneven.cost).subspan(rigid_.columns()))
      cost += std::uniform_real_distribution(0.0, kUnevenness)(random);
    if (options.log) options.log(fmt::format("relax: choosing among {} bounds", moved.size()));
    const Result second = solve_next(uneven, settings, options, {}, {}, result);
    if (second.status != Status::kOptimal) return;
    const double total = std::reduce(second.point.x.begin() + rigid_.columns(), second.point.x.end(), rigid_.constant);
    const double least = result.verification.value().objective;
    if (total > least + 2 * settings.eps * (1 + least)) return;
    limits_ = std::move(moved);
    adopt(second);
  }

  const Model& model_;
  Model rigid_;
  std::vector<Offset> crossed_;
  std::vector<Limit> limits_;
  Vector moves_;  // of those
  Vector x_;
  double margin_ = 0;  // relative, for what the moves may be off by
};

}  // namespace

LeastRelaxation find_least_relaxation(const Model& model, const MovableNames& movable, Settings settings,
                                      SolveOptions options) {
  if (!can_explain(model)) throw InputError("relax takes only linear rows, and no cones");
  if (!options.deadline) options.deadline = Deadline(settings.time_limit);
  const Tolerance tolerance{settings.eps, settings.norm, settings.feasibility_eps};
  settings.eps = std::min(settings.eps, kLoosestEps);
  settings.exact_zeros = true;
  settings.crossover = settings.ranging = false;
  std::vector<Offset> lines;
  try {
    lines = movable_lines(model, movable, *options.deadline);
  } catch (const Stopped&) {
    return {{.status = stop_status(*options.deadline)}};
  }
  RelaxationSearch search(model, lines);
  LeastRelaxation found{search.run(settings, options)};
  Result& result = found.result;
  result.point = {};
  if (result.status != Status::kOptimal) return found;
  std::vector<MovedLimit> changes = search.changes();
  if (verify(mended_model(model, changes), {search.x(), Vector(model.rows())}, tolerance.norm)
          .primal_excess(tolerance) > 1) {
    result.status = Status::kNumericalError;
    result.obstacle = "the verifier does not find the mended model feasible";
    return found;
  }
  result.point.x = search.x();
  found.changes = std::move(changes);
  double total = 0;
  for (const MovedLimit& change : found.changes) total += std::abs(change.to - change.from);
  found.total = total;
  return found;
}

Model mended_model(Model model, std::span<const MovedLimit> changes) {
  for (const MovedLimit& change : changes) change.limit.in(model) = change.to;
  return model;
}

std::string describe_change(const Model& model, const MovedLimit& change) {
  const auto& [limit, from, to] = change;
  return fmt::format("{} bound of {} {} by {:.7g}, from {:.10g} to {:.10g}",
                     limit.is_upper ? "raise the upper" : "lower the lower", limit.kind(model),
                     quoted_text(limit.name(model)), std::abs(to - from), from, to);
}

}  // namespace cuabip
