#pragma once

/* The C interface of cuabip. cuabip.hpp describes the problem and the cones. */

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct cuabip_solver cuabip_solver;

typedef enum {
  CUABIP_OK = 0,
  CUABIP_BAD_INPUT = 1,
  CUABIP_OUT_OF_MEMORY = 2,
  CUABIP_NOT_AVAILABLE = 3, /* the last solve did not compute what was asked for */
  CUABIP_FAILED = 4
} cuabip_error;

typedef enum {
  CUABIP_SECOND_ORDER = 0,
  CUABIP_ROTATED = 1,
  CUABIP_SEMIDEFINITE = 2,
  CUABIP_EXPONENTIAL = 3,
  CUABIP_DUAL_EXPONENTIAL = 4
} cuabip_cone;

typedef enum {
  CUABIP_AT_LOWER = 0,
  CUABIP_BASIC = 1,
  CUABIP_AT_UPPER = 2,
  CUABIP_FREE_AT_ZERO = 3
} cuabip_basis_status;

typedef enum {
  CUABIP_UNSOLVED = -1,
  CUABIP_OPTIMAL = 0,
  CUABIP_PRIMAL_INFEASIBLE = 1,
  CUABIP_DUAL_INFEASIBLE = 2,
  CUABIP_TIME_LIMIT = 3,
  CUABIP_ITERATION_LIMIT = 4,
  CUABIP_INTERRUPTED = 5,
  CUABIP_NUMERICAL_ERROR = 6
} cuabip_solve_status;

/* Bits. */
typedef enum { CUABIP_LOWER_SIDE = 1, CUABIP_UPPER_SIDE = 2 } cuabip_side;

typedef void (*cuabip_log)(void* data, const char* line);

/* Returns nonzero to stop the solve. */
typedef int (*cuabip_progress)(void* data, int64_t iterations, double objective, double worst_error);

const char* cuabip_version(void);
/* Why the calling thread's last call failed. Valid until its next call. */
const char* cuabip_last_error(void);

/* A is in compressed sparse columns, with columns + 1 starts. All arrays are copied. */
cuabip_error cuabip_create(cuabip_solver** solver, int32_t columns, int32_t rows, const int64_t* starts,
                           const int32_t* row_indices, const double* values, const double* cost,
                           const double* column_lower, const double* column_upper, const double* row_lower,
                           const double* row_upper);
/* The first refuses a model with integer variables, and the second makes them continuous. */
cuabip_error cuabip_read(cuabip_solver** solver, const char* path);
cuabip_error cuabip_read_relaxed(cuabip_solver** solver, const char* path);
void cuabip_destroy(cuabip_solver* solver);
cuabip_error cuabip_size(const cuabip_solver* solver, int32_t* columns, int32_t* rows);

/* These five complete the problem. All but the second must come before it is first changed, started, solved or
 * explained. Add cones in ascending order. */
cuabip_error cuabip_set_objective(cuabip_solver* solver, int maximize, double constant);
cuabip_error cuabip_set_quadratic(cuabip_solver* solver, const int64_t* starts, const int32_t* row_indices,
                                  const double* values);
/* `apex` has `size` entries or is null, and is for rows only. */
cuabip_error cuabip_add_cone(cuabip_solver* solver, cuabip_cone kind, int over_rows, int32_t first, int32_t size,
                             const double* apex);

/* The first `weight_count` members have these weights. */
cuabip_error cuabip_add_power_cone(cuabip_solver* solver, int is_dual, int over_rows, int32_t first, int32_t size,
                                   const double* apex, int32_t weight_count, const double* weights);
/* Adds the sum of values[k] x[first[k]] x[second[k]] to a row. */
cuabip_error cuabip_add_quadratic_part(cuabip_solver* solver, int32_t row, int64_t count, const int32_t* first,
                                       const int32_t* second, const double* values);

/* A command-line setting without its dashes. */
cuabip_error cuabip_set(cuabip_solver* solver, const char* name, const char* value);
cuabip_error cuabip_set_cost(cuabip_solver* solver, const double* cost);
/* Further objectives, in order and one after another in `costs`; see the setting objective-slack. */
cuabip_error cuabip_set_later_costs(cuabip_solver* solver, int32_t count, const double* costs);
cuabip_error cuabip_set_column_bounds(cuabip_solver* solver, const double* lower, const double* upper);
cuabip_error cuabip_set_row_bounds(cuabip_solver* solver, const double* lower, const double* upper);
/* The new block is in compressed sparse columns: the new rows over all columns, or the new columns over all rows. */
cuabip_error cuabip_add_rows(cuabip_solver* solver, int32_t count, const int64_t* starts, const int32_t* row_indices,
                             const double* values, const double* lower, const double* upper);
cuabip_error cuabip_add_columns(cuabip_solver* solver, int32_t count, const int64_t* starts, const int32_t* row_indices,
                                const double* values, const double* cost, const double* lower, const double* upper);
cuabip_error cuabip_delete_rows(cuabip_solver* solver, int32_t count, const int32_t* rows);
cuabip_error cuabip_delete_columns(cuabip_solver* solver, int32_t count, const int32_t* columns);
cuabip_error cuabip_set_entries(cuabip_solver* solver, int64_t count, const int32_t* rows, const int32_t* columns,
                                const double* values);
/* Either may be null. Without this call, a solve starts from the last answer. */
cuabip_error cuabip_set_start(cuabip_solver* solver, const double* x, const double* y);
cuabip_error cuabip_set_progress(cuabip_solver* solver, cuabip_progress callback, void* data);
cuabip_error cuabip_set_log(cuabip_solver* solver, cuabip_log callback, void* data);
/* A solve resumes from this file, writes it at the interval and at a stop, and removes it after a verdict. */
cuabip_error cuabip_set_checkpoint(cuabip_solver* solver, const char* path, double interval_seconds);

/* CUABIP_OK means that the solve ran; its outcome is in the status. */
cuabip_error cuabip_solve(cuabip_solver* solver);
/* Each array holds `count` vectors one after another, or is null to keep the problem's. */
cuabip_error cuabip_solve_many(cuabip_solver* solver, int32_t count, const double* cost, const double* column_lower,
                               const double* column_upper, const double* row_lower, const double* row_upper);
/* Makes the status and the getters below speak of this variant of the last cuabip_solve_many(). */
cuabip_error cuabip_select_variant(cuabip_solver* solver, int32_t variant);
/* The only call that may overlap a running solve, from another thread or a signal handler. */
void cuabip_interrupt(cuabip_solver* solver);

/* As in the report, such as "optimal"; "" before the first solve. */
const char* cuabip_status(const cuabip_solver* solver);
cuabip_solve_status cuabip_status_code(const cuabip_solver* solver);
/* The notices of cuabip_read(), and then the failures that the last solve outlived. Null past the last. */
const char* cuabip_warning(const cuabip_solver* solver, int32_t index);
/* The test, and the row or column, that keep the last answer from being optimal; "" if it has a verdict or no x. */
const char* cuabip_obstacle(const cuabip_solver* solver);
/* The file of the machine profile that the last solve used, or "estimates"; "" before the first solve. */
const char* cuabip_machine_profile(const cuabip_solver* solver);
/* "done", "failed", "time_limit" or "interrupted"; "" unless a vertex was asked for and there is an optimum. */
const char* cuabip_crossover_status(const cuabip_solver* solver);
/* objective, dual_objective, primal_residual, dual_residual, gap, max_violation, iterations, matrix_passes,
 * factorizations, seconds, presolve_seconds, setup_seconds, solve_seconds, exact_zeros_seconds, crossover_seconds;
 * and exact_zeros and vertex, which are 0 or 1 */
cuabip_error cuabip_get_number(const cuabip_solver* solver, const char* key, double* value);
/* x, y, reduced_costs, objectives, ray or ray_tangents; and with the setting ranges on, the fields of VertexRanges.
 * `capacity` is the room in `values`. */
cuabip_error cuabip_get_vector(const cuabip_solver* solver, const char* key, double* values, int64_t capacity);

/* After a solve with the setting crossover on: a cuabip_basis_status for each column and each row. */
cuabip_error cuabip_get_basis(const cuabip_solver* solver, int32_t* columns, int32_t* rows);
cuabip_error cuabip_write_basis(const cuabip_solver* solver, const char* path);
cuabip_error cuabip_write_ranges(const cuabip_solver* solver, const char* path);
/* Gives each column and each row the cuabip_side bits that are in a conflict. Not available unless it is infeasible. */
cuabip_error cuabip_explain(cuabip_solver* solver, int32_t* columns, int32_t* rows, int* is_irreducible);
/* Finds the change of bounds with the least sum that makes the problem feasible, and leaves the problem as it is. Only
 * the lines that match the two shell patterns may move, or all if both are null. The two arrays cover the columns and
 * then the rows, and get each bound's change. The mended problem is written to `path` unless that is null. Not
 * available unless a change was found. */
cuabip_error cuabip_relax(cuabip_solver* solver, const char* row_pattern, const char* column_pattern, const char* path,
                          double* lower_changes, double* upper_changes, double* total_relaxation);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
