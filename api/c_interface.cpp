// The functions of the C interface that state, change and solve a problem.
#include <algorithm>

#include "api/c_handle.h"

namespace {

using cuabip::c_interface::guarded;
using cuabip::c_interface::last_error;
using cuabip::c_interface::non_null;
using cuabip::c_interface::NotAvailable;

std::size_t checked_size(std::int64_t count) {
  if (count < 0) throw std::invalid_argument("a size is negative");
  return count;
}

template <class Value>
std::vector<Value> copied(const Value* values, std::int64_t count) {
  return checked_size(count) == 0 ? std::vector<Value>() : std::vector<Value>(non_null(values), values + count);
}

std::vector<std::vector<double>> copied_vectors(const double* values, std::int32_t count, std::int32_t size) {
  std::vector<std::vector<double>> vectors(checked_size(count));
  for (std::int64_t k = 0; k < count && size > 0; ++k) vectors[k] = copied(non_null(values) + k * size, size);
  return vectors;
}

cuabip::Matrix copied_matrix(std::int32_t columns, const int64_t* starts, const int32_t* row_indices,
                             const double* values) {
  std::vector<std::int64_t> all_starts = copied(starts, std::int64_t{columns} + 1);
  const std::int64_t entries = all_starts.back();
  return {std::move(all_starts), copied(row_indices, entries), copied(values, entries)};
}

std::vector<std::int32_t> distinct(const std::int32_t* lines, std::int32_t count) {
  std::vector<std::int32_t> sorted = copied(lines, count);
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  return sorted;
}

cuabip::Problem& draft_of(cuabip_solver* solver) {
  std::optional<cuabip::Problem>& draft = non_null(solver)->draft;
  if (!draft) throw std::invalid_argument("the problem can no longer be completed: the solver is already in use");
  return *draft;
}

cuabip::Solver& solver_of(cuabip_solver* solver) {
  std::optional<cuabip::Problem>& draft = non_null(solver)->draft;
  if (draft) solver->core.set_problem(*draft);
  draft.reset();
  return solver->core;
}

// A caller sizes its arrays by the problem as it is now.
void note_new_shape(cuabip_solver* solver, std::int32_t more_columns, std::int32_t more_rows) {
  solver->columns += more_columns;
  solver->rows += more_rows;
  solver->variants.clear();
  if (!solver->answer) return;
  solver->answer->basis.reset();
  solver->answer->ranges.reset();
}

cuabip_solver* adopted(cuabip::Problem problem) {
  const auto columns = static_cast<std::int32_t>(problem.cost.size());
  const auto rows = static_cast<std::int32_t>(problem.row_lower.size());
  return new cuabip_solver{columns, rows, std::move(problem)};
}

void add_cone(cuabip_solver* solver, const cuabip::ConeRun& cone, bool over_rows, const double* apex) {
  cuabip::Problem& draft = draft_of(solver);
  if (cone.first < 0 || cone.size < 1 || cone.size > (over_rows ? solver->rows : solver->columns) - cone.first ||
      (!over_rows && apex != nullptr)) {
    throw std::invalid_argument("the cone reaches past the problem, or is over columns and has an apex");
  }
  (over_rows ? draft.row_cones : draft.column_cones).push_back(cone);
  if (apex == nullptr) return;
  draft.row_apex.resize(solver->rows);
  std::copy_n(apex, cone.size, draft.row_apex.begin() + cone.first);
}

cuabip_error read_into(cuabip_solver** solver, const char* path, bool relax_integers) {
  return guarded([&] {
    *non_null(solver) = nullptr;
    std::vector<std::string> notices;
    const auto notice = [&](const std::string& text) { notices.push_back(text); };
    *solver = adopted(cuabip::read_problem(non_null(path), notice, relax_integers));
    (*solver)->notices = std::move(notices);
  });
}

}  // namespace

const char* cuabip_version(void) { return CUABIP_VERSION; }
const char* cuabip_last_error(void) { return last_error.c_str(); }

cuabip_error cuabip_create(cuabip_solver** solver, int32_t columns, int32_t rows, const int64_t* starts,
                           const int32_t* row_indices, const double* values, const double* cost,
                           const double* column_lower, const double* column_upper, const double* row_lower,
                           const double* row_upper) {
  return guarded([&] {
    *non_null(solver) = nullptr;
    *solver = adopted({false, 0, copied(cost, columns), copied(column_lower, columns), copied(column_upper, columns),
                       copied(row_lower, rows), copied(row_upper, rows),
                       copied_matrix(columns, starts, row_indices, values)});
  });
}

cuabip_error cuabip_read(cuabip_solver** solver, const char* path) { return read_into(solver, path, false); }

cuabip_error cuabip_read_relaxed(cuabip_solver** solver, const char* path) { return read_into(solver, path, true); }

void cuabip_destroy(cuabip_solver* solver) { delete solver; }

cuabip_error cuabip_size(const cuabip_solver* solver, int32_t* columns, int32_t* rows) {
  return guarded([&] {
    *non_null(columns) = non_null(solver)->columns;
    *non_null(rows) = solver->rows;
  });
}

cuabip_error cuabip_set_objective(cuabip_solver* solver, int maximize, double constant) {
  return guarded([&] {
    draft_of(solver).maximize = maximize != 0;
    draft_of(solver).constant = constant;
  });
}

cuabip_error cuabip_set_quadratic(cuabip_solver* solver, const int64_t* starts, const int32_t* row_indices,
                                  const double* values) {
  return guarded([&] {
    cuabip::Matrix p = copied_matrix(non_null(solver)->columns, starts, row_indices, values);
    if (solver->draft) {
      solver->draft->p = std::move(p);
    } else {
      solver->core.set_quadratic(std::move(p));
    }
  });
}

cuabip_error cuabip_add_cone(cuabip_solver* solver, cuabip_cone kind, int over_rows, int32_t first, int32_t size,
                             const double* apex) {
  return guarded([&] {
    add_cone(solver, {static_cast<cuabip::ConeRun::Kind>(kind), first, size}, over_rows != 0, apex);
  });
}

cuabip_error cuabip_add_power_cone(cuabip_solver* solver, int is_dual, int over_rows, int32_t first, int32_t size,
                                   const double* apex, int32_t weight_count, const double* weights) {
  return guarded([&] {
    using cuabip::ConeRun;
    add_cone(solver, {is_dual != 0 ? ConeRun::kDualPower : ConeRun::kPower, first, size, copied(weights, weight_count)},
             over_rows != 0, apex);
  });
}

cuabip_error cuabip_add_quadratic_part(cuabip_solver* solver, int32_t row, int64_t count, const int32_t* first,
                                       const int32_t* second, const double* values) {
  return guarded([&] {
    draft_of(solver).quadratic_parts.push_back(
        {row, copied(first, count), copied(second, count), copied(values, count)});
  });
}

cuabip_error cuabip_set(cuabip_solver* solver, const char* name, const char* value) {
  return guarded([&] { non_null(solver)->core.set(non_null(name), non_null(value)); });
}

cuabip_error cuabip_set_cost(cuabip_solver* solver, const double* cost) {
  return guarded([&] { solver_of(solver).set_cost(copied(cost, solver->columns)); });
}

cuabip_error cuabip_set_later_costs(cuabip_solver* solver, int32_t count, const double* costs) {
  return guarded([&] {
    std::vector<cuabip::LaterCost> later;
    for (std::vector<double>& cost : copied_vectors(costs, count, non_null(solver)->columns))
      later.push_back({std::move(cost)});
    solver_of(solver).set_later_costs(std::move(later));
  });
}

cuabip_error cuabip_set_column_bounds(cuabip_solver* solver, const double* lower, const double* upper) {
  return guarded(
      [&] { solver_of(solver).set_column_bounds(copied(lower, solver->columns), copied(upper, solver->columns)); });
}

cuabip_error cuabip_set_row_bounds(cuabip_solver* solver, const double* lower, const double* upper) {
  return guarded([&] { solver_of(solver).set_row_bounds(copied(lower, solver->rows), copied(upper, solver->rows)); });
}

cuabip_error cuabip_add_rows(cuabip_solver* solver, int32_t count, const int64_t* starts, const int32_t* row_indices,
                             const double* values, const double* lower, const double* upper) {
  return guarded([&] {
    solver_of(solver).add_rows(copied_matrix(solver->columns, starts, row_indices, values), copied(lower, count),
                               copied(upper, count));
    note_new_shape(solver, 0, count);
  });
}

cuabip_error cuabip_add_columns(cuabip_solver* solver, int32_t count, const int64_t* starts, const int32_t* row_indices,
                                const double* values, const double* cost, const double* lower, const double* upper) {
  return guarded([&] {
    const std::vector<double> costs = copied(cost, count);
    solver_of(solver).add_columns(copied_matrix(count, starts, row_indices, values), costs, copied(lower, count),
                                  copied(upper, count));
    note_new_shape(solver, count, 0);
  });
}

cuabip_error cuabip_delete_rows(cuabip_solver* solver, int32_t count, const int32_t* rows) {
  return guarded([&] {
    const std::vector<std::int32_t> lines = distinct(rows, count);
    solver_of(solver).delete_rows(lines);
    note_new_shape(solver, 0, -static_cast<std::int32_t>(lines.size()));
  });
}

cuabip_error cuabip_delete_columns(cuabip_solver* solver, int32_t count, const int32_t* columns) {
  return guarded([&] {
    const std::vector<std::int32_t> lines = distinct(columns, count);
    solver_of(solver).delete_columns(lines);
    note_new_shape(solver, -static_cast<std::int32_t>(lines.size()), 0);
  });
}

cuabip_error cuabip_set_entries(cuabip_solver* solver, int64_t count, const int32_t* rows, const int32_t* columns,
                                const double* values) {
  return guarded(
      [&] { solver_of(solver).set_entries(copied(rows, count), copied(columns, count), copied(values, count)); });
}

cuabip_error cuabip_set_start(cuabip_solver* solver, const double* x, const double* y) {
  return guarded([&] {
    solver_of(solver).set_start(copied(x, x != nullptr ? solver->columns : 0),
                                copied(y, y != nullptr ? solver->rows : 0));
  });
}

cuabip_error cuabip_set_progress(cuabip_solver* solver, cuabip_progress callback, void* data) {
  return guarded([&] {
    non_null(solver)->core.on_progress([=](const cuabip::Update& update) {
      const double worst = std::max({update.primal_residual, update.dual_residual, update.gap});
      if (callback != nullptr && callback(data, update.iterations, update.objective, worst) != 0)
        cuabip_interrupt(solver);
    });
  });
}

cuabip_error cuabip_set_log(cuabip_solver* solver, cuabip_log callback, void* data) {
  return guarded([&] {
    non_null(solver)->core.on_log(nullptr);
    if (callback != nullptr) solver->core.on_log([=](const std::string& line) { callback(data, line.c_str()); });
  });
}

cuabip_error cuabip_set_checkpoint(cuabip_solver* solver, const char* path, double interval_seconds) {
  return guarded([&] { non_null(solver)->core.set_checkpoint(non_null(path), interval_seconds); });
}

cuabip_error cuabip_explain(cuabip_solver* solver, int32_t* columns, int32_t* rows, int* is_irreducible) {
  return guarded([&] {
    const std::optional<cuabip::ConflictSet> conflict = solver_of(solver).explain();
    if (!conflict) throw NotAvailable("the problem was not proved infeasible");
    const auto mark = [](const std::vector<cuabip::ConflictSet::Side>& sides, std::int32_t* marks, std::int32_t count) {
      if (count > 0) std::fill_n(non_null(marks), count, 0);
      for (const auto& [index, is_upper] : sides) marks[index] |= is_upper ? CUABIP_UPPER_SIDE : CUABIP_LOWER_SIDE;
    };
    mark(conflict->columns, columns, solver->columns);
    mark(conflict->rows, rows, solver->rows);
    *non_null(is_irreducible) = conflict->irreducible ? 1 : 0;
  });
}

cuabip_error cuabip_solve(cuabip_solver* solver) {
  return guarded([&] {
    non_null(solver)->answer.reset();
    solver->variants.clear();
    solver->answer = solver_of(solver).solve();
  });
}

cuabip_error cuabip_solve_many(cuabip_solver* solver, int32_t count, const double* cost, const double* column_lower,
                               const double* column_upper, const double* row_lower, const double* row_upper) {
  return guarded([&] {
    using cuabip::Variant;
    std::vector<Variant> variants(checked_size(count));
    const auto take = [&](const double* values, std::int32_t size, std::vector<double> Variant::*field) {
      if (values == nullptr) return;
      std::vector<std::vector<double>> vectors = copied_vectors(values, count, size);
      for (std::int32_t k = 0; k < count; ++k) variants[k].*field = std::move(vectors[k]);
    };
    take(cost, non_null(solver)->columns, &Variant::cost);
    take(column_lower, solver->columns, &Variant::column_lower);
    take(column_upper, solver->columns, &Variant::column_upper);
    take(row_lower, solver->rows, &Variant::row_lower);
    take(row_upper, solver->rows, &Variant::row_upper);
    solver->variants = solver_of(solver).solve_many(std::move(variants));
    solver->answer.reset();
  });
}

cuabip_error cuabip_select_variant(cuabip_solver* solver, int32_t variant) {
  return guarded([&] {
    if (variant < 0 || variant >= std::ssize(non_null(solver)->variants))
      throw std::invalid_argument("there is no variant " + std::to_string(variant));
    solver->answer = solver->variants[variant];
  });
}

cuabip_error cuabip_relax(cuabip_solver* solver, const char* row_pattern, const char* column_pattern, const char* path,
                          double* lower_changes, double* upper_changes, double* total_relaxation) {
  return guarded([&] {
    const auto listed = [](const char* pattern) {
      return pattern != nullptr ? std::vector<std::string>{pattern} : std::vector<std::string>();
    };
    for (double* output : {lower_changes, upper_changes, total_relaxation}) non_null(output);
    const cuabip::Relaxation found =
        solver_of(solver).relax(listed(row_pattern), listed(column_pattern), path != nullptr ? path : "");
    if (!found.total_relaxation) throw NotAvailable(std::string("no change was found: ") + to_string(found.status));
    *total_relaxation = *found.total_relaxation;
    for (double* changes : {lower_changes, upper_changes})
      std::fill_n(changes, std::int64_t{solver->columns} + solver->rows, 0.0);
    for (const cuabip::Relaxation::Change& change : found.changes) {
      const std::int64_t line = std::int64_t{change.index} + (change.of_row ? solver->columns : 0);
      (change.is_upper ? upper_changes : lower_changes)[line] = change.new_bound - change.old_bound;
    }
  });
}

void cuabip_interrupt(cuabip_solver* solver) {
  if (solver != nullptr) solver->core.interrupt();
}
