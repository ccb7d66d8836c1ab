// The functions of the C interface that read an answer.
#include <algorithm>
#include <map>

#include "api/c_handle.h"

namespace {

using cuabip::c_interface::guarded;
using cuabip::c_interface::non_null;
using cuabip::c_interface::NotAvailable;

const cuabip::Answer& answer_of(const cuabip_solver* solver) {
  static const cuabip::Answer none;
  return solver != nullptr && solver->answer ? *solver->answer : none;
}

const cuabip::VertexBasis& basis_of(const cuabip_solver* solver) {
  const std::optional<cuabip::VertexBasis>& basis = answer_of(non_null(solver)).basis;
  if (!basis) throw NotAvailable("a basis was not computed");
  return *basis;
}

void require_own_answer(const cuabip_solver* solver) {
  if (!solver->variants.empty()) throw NotAvailable("a variant's basis and ranges are not written; use the getters");
}

template <class Value>
const Value& found(const std::map<std::string, Value>& table, const char* key) {
  const auto entry = table.find(non_null(key));
  if (entry == table.end()) throw std::invalid_argument(std::string("there is no result named ") + key);
  return entry->second;
}

}  // namespace

const char* cuabip_status(const cuabip_solver* solver) {
  return solver != nullptr && solver->answer ? to_string(solver->answer->status) : "";
}

cuabip_solve_status cuabip_status_code(const cuabip_solver* solver) {
  return solver != nullptr && solver->answer ? static_cast<cuabip_solve_status>(solver->answer->status)
                                             : CUABIP_UNSOLVED;
}

const char* cuabip_warning(const cuabip_solver* solver, int32_t index) {
  if (solver == nullptr || index < 0) return nullptr;
  const std::ptrdiff_t later = index - std::ssize(solver->notices);
  if (later < 0) return solver->notices[index].c_str();
  return later < std::ssize(answer_of(solver).warnings) ? answer_of(solver).warnings[later].c_str() : nullptr;
}

const char* cuabip_obstacle(const cuabip_solver* solver) { return answer_of(solver).obstacle.c_str(); }
const char* cuabip_machine_profile(const cuabip_solver* solver) { return answer_of(solver).machine_profile.c_str(); }
const char* cuabip_crossover_status(const cuabip_solver* solver) { return answer_of(solver).crossover_status.c_str(); }

cuabip_error cuabip_get_number(const cuabip_solver* solver, const char* key, double* value) {
  return guarded([&] {
    const cuabip::Answer& answer = answer_of(non_null(solver));
    const std::optional<double> number =
        found<std::optional<double>>({{"objective", answer.objective},
                                      {"dual_objective", answer.dual_objective},
                                      {"primal_residual", answer.primal_residual},
                                      {"dual_residual", answer.dual_residual},
                                      {"gap", answer.gap},
                                      {"max_violation", answer.max_violation},
                                      {"iterations", answer.iterations},
                                      {"matrix_passes", answer.matrix_passes},
                                      {"factorizations", answer.factorizations},
                                      {"seconds", answer.seconds},
                                      {"presolve_seconds", answer.presolve_seconds},
                                      {"setup_seconds", answer.setup_seconds},
                                      {"solve_seconds", answer.solve_seconds},
                                      {"exact_zeros_seconds", answer.exact_zeros_seconds},
                                      {"crossover_seconds", answer.crossover_seconds},
                                      {"exact_zeros", answer.exact_zeros},
                                      {"vertex", answer.vertex}},
                                     key);
    if (!number || !solver->answer) throw NotAvailable(std::string(key) + " was not computed");
    *non_null(value) = *number;
  });
}

cuabip_error cuabip_get_basis(const cuabip_solver* solver, int32_t* columns, int32_t* rows) {
  return guarded([&] {
    const cuabip::VertexBasis& basis = basis_of(solver);
    if (!basis.columns.empty()) std::ranges::copy(basis.columns, non_null(columns));
    if (!basis.rows.empty()) std::ranges::copy(basis.rows, non_null(rows));
  });
}

cuabip_error cuabip_write_basis(const cuabip_solver* solver, const char* path) {
  return guarded([&] {
    basis_of(solver);
    require_own_answer(solver);
    solver->core.write_basis(non_null(path));
  });
}

cuabip_error cuabip_write_ranges(const cuabip_solver* solver, const char* path) {
  return guarded([&] {
    if (!answer_of(non_null(solver)).ranges) throw NotAvailable("ranges were not computed");
    require_own_answer(solver);
    solver->core.write_ranges(non_null(path));
  });
}

cuabip_error cuabip_get_vector(const cuabip_solver* solver, const char* key, double* values, int64_t capacity) {
  return guarded([&] {
    const cuabip::Answer& answer = answer_of(non_null(solver));
    const std::vector<double>& tangents = answer.ray_tangents;
    const cuabip::VertexRanges no_ranges;
    const cuabip::VertexRanges& ranges = answer.ranges ? *answer.ranges : no_ranges;
    const bool has_point = answer.objective.has_value();
    const bool has_ranges = answer.ranges.has_value();
    const auto [stored, is_known] =
        found<std::pair<const std::vector<double>*, bool>>({{"x", {&answer.x, has_point}},
                                                            {"y", {&answer.y, has_point}},
                                                            {"reduced_costs", {&answer.reduced_costs, has_point}},
                                                            {"objectives", {&answer.objectives, has_point}},
                                                            {"ray", {&answer.ray, !answer.ray.empty()}},
                                                            {"ray_tangents", {&tangents, !tangents.empty()}},
                                                            {"cost_lowest", {&ranges.cost_lowest, has_ranges}},
                                                            {"cost_highest", {&ranges.cost_highest, has_ranges}},
                                                            {"bound", {&ranges.bound, has_ranges}},
                                                            {"bound_lowest", {&ranges.bound_lowest, has_ranges}},
                                                            {"bound_highest", {&ranges.bound_highest, has_ranges}}},
                                                           key);
    if (!is_known) throw NotAvailable(std::string(key) + " was not computed");
    const std::vector<double>& vector = *stored;
    if (capacity < std::ssize(vector))
      throw std::invalid_argument(std::string(key) + " has " + std::to_string(vector.size()) + " entries");
    if (!vector.empty()) std::ranges::copy(vector, non_null(values));
  });
}
