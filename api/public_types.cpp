#include "api/public_types.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/cones/cones.h"
#include "core/io/escaping.h"
#include "core/model/collect.h"
#include "engine/explain/conflict_groups.h"

namespace cuabip {

SparseMatrix to_sparse(Matrix matrix, Index columns, Index rows, const char* name) {
  if (matrix.starts.empty() && matrix.values.empty()) matrix.starts.assign(columns + 1, 0);
  SparseMatrix sparse{rows, std::move(matrix.starts), std::move(matrix.rows), std::move(matrix.values)};
  if (!has_shape(sparse, columns, rows)) {
    throw InputError(
        fmt::format("{} needs {} ascending column starts from 0 to its number of entries", name, columns + 1));
  }
  bool is_canonical = true;
  for (Index j = 0; j < columns; ++j) {
    Index previous = -1;
    sparse.for_each_in(j, [&](Index row, double /*value*/) {
      if (row < 0 || row >= rows)
        throw InputError(fmt::format("{} has row {} in column {}, outside 0 to {}", name, row, j, rows - 1));
      is_canonical = is_canonical && std::exchange(previous, row) < row;
    });
  }
  if (is_canonical) return sparse;
  std::vector<Triplet> entries;
  for (Index j = 0; j < columns; ++j)
    sparse.for_each_in(j, [&](Index row, double value) { entries.push_back({j, row, value}); });
  return from_triplets(columns, rows, entries);
}

namespace {

Matrix to_matrix(SparseMatrix sparse) {
  return {std::move(sparse.starts), std::move(sparse.indices), std::move(sparse.values)};
}

template <class To, class From>
std::vector<To> converted_cones(const std::vector<From>& cones) {
  std::vector<To> result;
  result.reserve(cones.size());
  for (const From& cone : cones)
    result.push_back({static_cast<decltype(To::kind)>(cone.kind), cone.first, cone.size, cone.weights});
  return result;
}

void normalize_weights(Model& model) {
  for (std::vector<Cone>* cones : {&model.column_cones, &model.row_cones}) {
    for (Cone& cone : *cones) {
      if (has_weights(cone) == cone.weights.empty())
        throw InputError("a power cone needs weights, and no other cone has any");
      if (has_weights(cone)) cone.weights = normalized_weights(cone.weights);
    }
  }
}

std::vector<QuadraticPart> parts_of(const std::vector<QuadraticRow>& rows) {
  std::vector<QuadraticPart> parts;
  for (const QuadraticRow& row : rows) {
    QuadraticPart& part = parts.emplace_back(QuadraticPart{row.row});
    row.for_each_entry([&](Index first, Index second, double value) {
      part.first.push_back(first);
      part.second.push_back(second);
      part.values.push_back(value);
    });
  }
  return parts;
}

std::vector<VertexBasis::Status> public_statuses(const std::vector<BasisStatus>& statuses) {
  std::vector<VertexBasis::Status> converted(statuses.size());
  std::ranges::transform(statuses, converted.begin(),
                         [](BasisStatus status) { return static_cast<VertexBasis::Status>(status); });
  return converted;
}

std::vector<QuadraticRow> quadratic_rows_of(const std::vector<QuadraticPart>& parts) {
  QuadraticTerms terms;
  for (const auto& [row, first, second, values] : parts) {
    if (first.size() != values.size() || second.size() != values.size())
      throw InputError(fmt::format("the quadratic part of row {} has lists of different lengths", row));
    for (std::size_t k = 0; k < values.size(); ++k) terms[row].push_back({first[k], second[k], values[k]});
  }
  return make_quadratic_rows(terms);
}

std::vector<std::string> to_strings(const Names& names) {
  std::vector<std::string> strings(names.size());
  for (Index k = 0; k < names.size(); ++k) strings[k] = names[k];
  return strings;
}

template <class To, class From>
std::vector<To> converted_objectives(std::vector<From> objectives) {
  std::vector<To> result;
  result.reserve(objectives.size());
  for (auto& [cost, constant, absolute, relative] : objectives)
    result.push_back({std::move(cost), constant, absolute, relative});
  return result;
}

ConflictSet::Side side_of(const Model& model, const Limit& limit) {
  return {static_cast<Index>(limit.line < model.columns() ? limit.line : limit.line - model.columns()), limit.is_upper};
}

}  // namespace

std::vector<LaterObjective> to_later_objectives(std::vector<LaterCost> costs) {
  return converted_objectives<LaterObjective>(std::move(costs));
}

ConflictSet to_conflict_set(const Model& model, const Conflict& conflict) {
  ConflictSet set{.irreducible = conflict.is_irreducible};
  for (const Limit& limit : conflict.limits)
    (limit.line < model.columns() ? set.columns : set.rows).push_back(side_of(model, limit));
  for (const auto& [pattern, heaviest, members, share] : group_conflict(model, conflict))
    set.groups.push_back({pattern, heaviest.line >= model.columns(), members, share, side_of(model, heaviest)});
  return set;
}

Relaxation to_relaxation(const Model& model, LeastRelaxation found) {
  Relaxation relaxation{.status = static_cast<SolveStatus>(found.result.status),
                        .total_relaxation = found.total,
                        .x = std::move(found.result.point.x),
                        .obstacle = displayable(found.result.obstacle.value_or(""))};
  for (const auto& [limit, from, to] : found.changes)
    relaxation.changes.push_back(
        {limit.name(model), limit.line >= model.columns(), side_of(model, limit).index, limit.is_upper, from, to});
  return relaxation;
}

Model to_model(Problem problem) {
  if (std::max(problem.cost.size(), problem.row_lower.size()) > kMaxDimension)
    throw InputError("the problem has too many columns or rows");
  Model model{.sense = problem.maximize ? Sense::kMaximize : Sense::kMinimize,
              .constant = problem.constant,
              .cost = std::move(problem.cost),
              .column_lower = std::move(problem.column_lower),
              .column_upper = std::move(problem.column_upper),
              .row_lower = std::move(problem.row_lower),
              .row_upper = std::move(problem.row_upper),
              .column_cones = converted_cones<Cone>(problem.column_cones),
              .row_cones = converted_cones<Cone>(problem.row_cones),
              .cone_rhs = std::move(problem.row_apex)};
  model.by_column = to_sparse(std::move(problem.a), model.columns(), model.rows(), "A");
  if (!problem.p.values.empty())
    model.quadratic = to_sparse(std::move(problem.p), model.columns(), model.columns(), "P");
  if (!model.row_cones.empty() && model.cone_rhs.empty()) model.cone_rhs.resize(model.rows());
  for (const std::string& name : problem.column_names) model.column_names.push_back(name);
  for (const std::string& name : problem.row_names) model.row_names.push_back(name);
  normalize_weights(model);
  model.quadratic_rows = quadratic_rows_of(problem.quadratic_parts);
  model.later_objectives = to_later_objectives(std::move(problem.later_costs));
  make_huge_bounds_infinite(model);
  validate(model);
  return model;
}

Problem to_problem(Model model) {
  return {model.sense == Sense::kMaximize,
          model.constant,
          std::move(model.cost),
          std::move(model.column_lower),
          std::move(model.column_upper),
          std::move(model.row_lower),
          std::move(model.row_upper),
          to_matrix(std::move(model.by_column)),
          model.has_quadratic() ? to_matrix(std::move(model.quadratic)) : Matrix(),
          converted_cones<ConeRun>(model.column_cones),
          converted_cones<ConeRun>(model.row_cones),
          std::move(model.cone_rhs),
          to_strings(model.column_names),
          to_strings(model.row_names),
          parts_of(model.quadratic_rows),
          converted_objectives<LaterCost>(std::move(model.later_objectives))};
}

Answer to_answer(const Model& model, Result result) {
  const Result::Seconds& seconds = result.seconds;
  Answer answer{.status = static_cast<SolveStatus>(result.status),
                .ray = std::move(result.ray),
                .objectives = std::move(result.objectives),
                .obstacle = displayable(result.obstacle.value_or("")),
                .exact_zeros = result.has_exact_zeros,
                .iterations = result.iterations,
                .matrix_passes = result.matrix_passes,
                .factorizations = result.factorizations,
                .seconds = seconds.total,
                .presolve_seconds = seconds.presolve,
                .setup_seconds = seconds.setup,
                .solve_seconds = seconds.solve,
                .exact_zeros_seconds = seconds.exact_zeros,
                .crossover_seconds = seconds.crossover,
                .device = result.device.value_or(""),
                .linear_solver = result.linear_solver.value_or(""),
                .machine_profile = displayable(result.machine_profile),
                .reused_setup = result.reused_setup};
  std::ranges::transform(result.history, std::back_inserter(answer.history), to_update);
  for (const std::string& warning : result.warnings) answer.warnings.push_back(displayable(warning));
  if (result.status == Status::kPrimalInfeasible && !answer.ray.empty()) {
    answer.ray_tangents.assign(answer.ray.begin() + model.rows(), answer.ray.end());
    answer.ray.resize(model.rows());
  }
  if (result.crossover_status) {
    answer.crossover_status = name_of(*result.crossover_status);
    answer.vertex = result.basis.has_value();
  }
  if (const std::optional<Basis>& basis = result.basis)
    answer.basis = {public_statuses(basis->columns), public_statuses(basis->rows)};
  if (const std::optional<Ranges>& ranges = result.ranges)
    answer.ranges = {ranges->cost_lowest, ranges->cost_highest, ranges->bound, ranges->bound_lowest,
                     ranges->bound_highest};
  if (!result.verification) return answer;
  const Verification& verification = *result.verification;
  answer.objective = verification.objective;
  answer.dual_objective = verification.dual_objective;
  answer.primal_residual = verification.primal_residual;
  answer.dual_residual = verification.dual_residual;
  answer.gap = verification.gap;
  answer.max_violation = verification.max_violation;
  answer.reduced_costs = reduced_costs(model, result.point);
  answer.x = std::move(result.point.x);
  answer.y = std::move(result.point.y);
  return answer;
}

Update to_update(const Progress& progress) {
  return {std::string(progress.stage), progress.iterations,      progress.matrix_passes, progress.seconds,
          progress.objective,          progress.primal_residual, progress.dual_residual, progress.gap,
          progress.objective_drift,    progress.seconds_left};
}

}  // namespace cuabip
