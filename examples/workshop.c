/* cc workshop.c $(pkg-config --cflags --libs cuabip) */
#include <cuabip/cuabip.h>
#include <stdio.h>

int main(void) {
  const int64_t starts[] = {0, 2, 4};
  const int32_t rows[] = {0, 2, 1, 2};
  const double values[] = {1, 3, 2, 2};
  const double cost[] = {3, 5}, lower[] = {0, 0}, upper[] = {1e20, 1e20};
  const double row_lower[] = {-1e20, -1e20, -1e20}, row_upper[] = {4, 12, 18};
  double objective = 0, x[2] = {0, 0};

  cuabip_solver* solver = NULL;  // NOLINT(modernize-use-nullptr): this is C
  const int failed = cuabip_create(&solver, 2, 3, starts, rows, values, cost, lower, upper, row_lower, row_upper) ||
                     cuabip_set_objective(solver, 1, 0) || cuabip_set(solver, "eps", "1e-9") || cuabip_solve(solver) ||
                     cuabip_get_number(solver, "objective", &objective) || cuabip_get_vector(solver, "x", x, 2);
  if (failed) {
    fprintf(stderr, "%s\n", cuabip_last_error());
  } else {
    printf("%s %g at (%g, %g)\n", cuabip_status(solver), objective, x[0], x[1]);
  }
  cuabip_destroy(solver);
  return failed;
}
