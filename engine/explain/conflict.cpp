#include "engine/explain/conflict.h"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <set>

#include "core/base/scalar_math.h"
#include "core/base/vector_math.h"
#include "core/model/collect.h"
#include "core/model/rounding_noise.h"
#include "core/rays/ray_cleaning.h"
#include "cpu/factor/markowitz.h"
#include "engine/search/ray_means.h"

namespace cuabip {
namespace {

// A conflict's LP, and the line of the whole model that each of its columns and rows is.
struct Excerpt {
  Model model;
  std::vector<Offset> lines;
};

Excerpt excerpt_of(const Model& whole, const SparseMatrix& by_row, std::span<const Limit> limits) {
  const Index columns = whole.columns();
  Excerpt excerpt;
  std::vector<Offset>& lines = excerpt.lines;
  for (const Limit& limit : limits) {
    lines.push_back(limit.line);
    if (limit.line >= columns)
      by_row.for_each_in(static_cast<Index>(limit.line - columns), [&](Index j, double) { lines.push_back(j); });
  }
  std::ranges::sort(lines);
  lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
  const auto place = [&](Offset line) {
    return static_cast<Index>(std::ranges::lower_bound(lines, line) - lines.begin());
  };
  Vector lower(lines.size(), -kInfinity);
  Vector upper(lines.size(), kInfinity);
  for (const Limit& limit : limits) (limit.is_upper ? upper : lower)[place(limit.line)] = limit.value(whole);
  const Index width = place(columns);
  excerpt.model = {.cost = Vector(width),
                   .column_lower = Vector(lower.begin(), lower.begin() + width),
                   .column_upper = Vector(upper.begin(), upper.begin() + width),
                   .row_lower = Vector(lower.begin() + width, lower.end()),
                   .row_upper = Vector(upper.begin() + width, upper.end())};
  SparseMatrix rows{.width = width};
  for (const Offset line : std::span(lines).subspan(width)) {
    by_row.for_each_in(static_cast<Index>(line - columns),
                       [&](Index j, double value) { rows.append(place(j), value); });
    rows.end_row();
  }
  excerpt.model.by_column = transpose(rows);
  return excerpt;
}

std::vector<Limit> most_crossed_bounds(const Model& model) {
  Offset worst = 0;
  const auto crossing = [&, noise = noise_in_bounds_over_ranks(model)](Offset line) {
    const double lower = Limit{line, false}.value(model);
    const double upper = Limit{line, true}.value(model);
    return lower > upper + noise ? (lower - upper - noise) / bound_magnitude(lower, upper) : 0.0;
  };
  for (Offset line = 0; line < Offset{model.columns()} + model.rows(); ++line)
    worst = crossing(line) > crossing(worst) ? line : worst;
  return {{worst, false}, {worst, true}};
}

class ConflictShrinker {
 public:
  ConflictShrinker(const Model& model, const Settings& settings, const Deadline& deadline)
      : model_(model), by_row_(transpose(model.by_column)), settings_(settings), deadline_(deadline) {}

  const std::vector<Limit>& limits() const { return limits_; }
  const Vector& weights() const { return weights_; }

  // Takes the bounds that the ray rests on, if it proves them infeasible alone.
  bool adopt_support(const Excerpt& excerpt, const Vector& ray) {
    std::vector<Limit> used;
    Vector weights;
    for (const auto& [limit, weight] : limits_of_ray(excerpt.model, ray)) {
      used.push_back({excerpt.lines[limit.line], limit.is_upper});
      weights.push_back(weight);
    }
    Vector nonzeros = ray;
    std::erase(nonzeros, 0.0);
    const Model alone = excerpt_of(model_, by_row_, used).model;
    RayBudget budget = budget_to_confirm(alone, deadline_);
    try {
      if (std::ssize(nonzeros) != alone.rows() || !refine_ray(alone, Status::kPrimalInfeasible, nonzeros, budget))
        return false;
    } catch (const Stopped&) {
      return false;
    }
    limits_ = std::move(used);
    weights_ = std::move(weights);
    heaviest_weight_ = max_magnitude(weights_);
    return true;
  }

  // For bounds that have been proved infeasible.
  void adopt(std::vector<Limit> limits, const Excerpt& excerpt, const Vector& ray) {
    limits_ = std::move(limits);
    weights_.assign(limits_.size(), 1);
    heaviest_weight_ = 0;
    if (!ray.empty()) adopt_support(excerpt, ray);
  }

  Status try_only(const std::vector<Limit>& limits) {
    const Excerpt excerpt = excerpt_of(model_, by_row_, limits);
    const Result result = solve(excerpt.model, settings_, {.deadline = deadline_});
    if (result.status == Status::kPrimalInfeasible) adopt(limits, excerpt, result.ray);
    return result.status;
  }

  // If all but one of the bounds are linearly independent, they have one proof only, and need each that it uses
  // (Motzkin). The longest is left out, which keeps the elimination sparse.
  bool has_single_proof() const {
    if (heaviest_weight_ == 0) return false;
    const auto length = [&](const Limit& limit) {
      return limit.line < model_.columns() ? 1 : by_row_.length(static_cast<Index>(limit.line - model_.columns()));
    };
    const Limit* longest = nullptr;
    for (std::size_t k = 0; k < limits_.size(); ++k) {
      if (is_surely_used(k) && (longest == nullptr || length(limits_[k]) > length(*longest))) longest = &limits_[k];
    }
    SparseMatrix normals{.width = model_.columns()};
    for (const Limit& limit : limits_) {
      if (&limit == longest) continue;
      for_entries_of(limit, [&](Index j, double value) { normals.append(j, value); });
      normals.end_row();
    }
    try {
      return has_independent_rows(normals, deadline_);
    } catch (const Stopped&) {
      return false;
    }
  }

  // The proofs form a polyhedron whose vertices are the irreducible sets (Gleeson and Ryan). Uneven costs single one
  // out.
  void jump_to_cheapest_proof() {
    const Model proofs = proof_model();
    const Result result = solve(proofs, settings_, {.deadline = deadline_});
    if (!result.verification) return;
    Vector shares = result.point.x;
    for (Index k = 0; k < proofs.columns(); ++k) shares[k] *= proofs.cost[k];
    const double largest = max_magnitude(shares);
    for (const double least : {1e-6, 1e-9, 1e-12}) {
      std::vector<Limit> support;
      Vector ray;
      for (Index k = 0; k < proofs.columns(); ++k) {
        if (!(shares[k] > least * largest)) continue;
        const Limit& limit = limits_[k];
        if (limit.line >= model_.columns() && (support.empty() || support.back().line != limit.line)) ray.push_back(0);
        if (limit.line >= model_.columns()) ray.back() += (limit.is_upper ? -1 : 1) * result.point.x[k];
        support.push_back(limit);
      }
      if (support.size() == limits_.size() || adopt_support(excerpt_of(model_, by_row_, support), ray) ||
          try_only(support) == Status::kPrimalInfeasible)
        return;
    }
  }

  // Drops runs of bounds, longer ones after a success. Returns whether each that is left has been tried.
  bool filter() {
    std::set<Limit> tried;
    std::size_t size_when_tested = 0;
    for (std::size_t run = 1; !deadline_.has_passed_here();) {
      if (std::exchange(size_when_tested, limits_.size()) != limits_.size() && has_single_proof()) {
        for (std::size_t k = 0; k < limits_.size(); ++k) {
          if (is_surely_used(k)) tried.insert(limits_[k]);
        }
      }
      std::vector<Limit> kept;
      std::vector<Limit> dropped;
      for (const Limit& limit : limits_)
        (dropped.size() < run && !tried.contains(limit) ? dropped : kept).push_back(limit);
      if (dropped.empty()) return true;
      const Status status = try_only(kept);
      run = status == Status::kPrimalInfeasible ? 2 * dropped.size() : (dropped.size() + 1) / 2;
      if (status == Status::kPrimalInfeasible || dropped.size() > 1) continue;
      tried.insert(dropped[0]);
      if (status != Status::kOptimal) undecided_.push_back(dropped[0]);
    }
    return false;
  }

  // A smaller set may settle what a larger one left open.
  bool settle_undecided() {
    return std::ranges::all_of(undecided_, [&](const Limit& limit) {
      std::vector<Limit> kept = limits_;
      const Status status = std::erase(kept, limit) > 0 ? try_only(kept) : Status::kOptimal;
      return status == Status::kOptimal || status == Status::kPrimalInfeasible;
    });
  }

 private:
  // A lighter one may be rounding.
  bool is_surely_used(std::size_t k) const {
    constexpr double kLeastShareOfTheHeaviest = 1e-9;
    return weights_[k] > kLeastShareOfTheHeaviest * heaviest_weight_;
  }

  template <class Visit>
  void for_entries_of(const Limit& limit, const Visit& visit) const {
    limit.line < model_.columns() ? visit(static_cast<Index>(limit.line), 1)
                                  : by_row_.for_each_in(static_cast<Index>(limit.line - model_.columns()), visit);
  }

  // A column for each bound, whose weighted sum must have no entries and a right-hand side of 1.
  Model proof_model() const {
    const Index columns = model_.columns();
    Model proofs{.row_lower = Vector(columns + 1), .by_column = {.width = columns + 1}};
    proofs.row_lower.back() = 1;
    proofs.row_upper = proofs.row_lower;
    std::minstd_rand random(1);
    for (const Limit& limit : limits_) {
      const double sign = limit.is_upper ? -1 : 1;
      double squares = 0;
      const auto add = [&](Index j, double value) {
        proofs.by_column.append(j, sign * value);
        squares += square(value);
      };
      for_entries_of(limit, add);
      proofs.cost.push_back((squares > 0 ? std::sqrt(squares) : 1.0) *
                            std::uniform_real_distribution(1.0, 2.0)(random));
      if (limit.value(model_) != 0) add(columns, limit.value(model_));
      proofs.by_column.end_row();
    }
    proofs.column_lower.resize(limits_.size(), 0);
    proofs.column_upper.resize(limits_.size(), kInfinity);
    return proofs;
  }

  const Model& model_;
  SparseMatrix by_row_;
  const Settings& settings_;
  const Deadline& deadline_;
  std::vector<Limit> limits_;
  Vector weights_;
  double heaviest_weight_ = 0;  // 0 while the weights are not those of a proof
  std::vector<Limit> undecided_;
};

}  // namespace

Conflict shrink_conflict(const Model& model, const Vector& ray, Settings settings, const Deadline& deadline,
                         const std::function<void(const std::string&)>& log) {
  // A bound must not count as necessary because the rest is merely near to feasible.
  constexpr double kStrictEps = 1e-9;
  // One set that is hard to decide must not use up the time of all the others.
  constexpr std::int64_t kIterationsForOneSet = 5000;
  if (ray.empty()) return {most_crossed_bounds(model), {1, 1}, true};
  settings.eps = std::min(settings.eps, kStrictEps);
  settings.iteration_limit = kIterationsForOneSet;
  settings.exact_zeros = settings.crossover = settings.ranging = false;
  ConflictShrinker shrinker(model, settings, deadline);
  const auto note = [&](const char* source) {
    if (log) log(fmt::format("conflict: {} rows and bounds {}", shrinker.limits().size(), source));
  };
  Excerpt whole{model};
  std::vector<Limit> all;
  for (Offset line = 0; line < Offset{model.columns()} + model.rows(); ++line) {
    whole.lines.push_back(line);
    for (const Limit limit : {Limit{line, false}, Limit{line, true}})
      if (is_finite(limit.value(model))) all.push_back(limit);
  }
  shrinker.adopt(std::move(all), whole, ray);
  note("in the first proof");
  if (!shrinker.has_single_proof()) {
    shrinker.jump_to_cheapest_proof();
    note("in the cheapest proof");
  }
  const bool is_irreducible = shrinker.filter() && shrinker.settle_undecided();
  note(is_irreducible ? "are all needed" : "are left");
  return {shrinker.limits(), shrinker.weights(), is_irreducible};
}

Model model_of_conflict(const Model& model, std::span<const Limit> limits) {
  auto [excerpt, lines] = excerpt_of(model, transpose(model.by_column), limits);
  for (const Offset line : lines) {
    if (line < model.columns()) excerpt.column_names.push_back(model.column_name(static_cast<Index>(line)));
    if (line >= model.columns())
      excerpt.row_names.push_back(model.row_name(static_cast<Index>(line - model.columns())));
  }
  excerpt.name = model.name;
  return excerpt;
}

}  // namespace cuabip
