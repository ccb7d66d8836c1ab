#include <cuabip/cuabip.hpp>
#include <iostream>

int main() try {
  constexpr double kNone = 1e20;
  cuabip::Problem problem;
  problem.maximize = true;
  problem.cost = {3, 5};
  problem.column_lower = {0, 0};
  problem.column_upper = {kNone, kNone};
  problem.row_lower = {-kNone, -kNone, -kNone};
  problem.row_upper = {4, 12, 18};
  problem.a = {{0, 2, 4}, {0, 2, 1, 2}, {1, 3, 2, 2}};

  cuabip::Solver solver(problem);
  solver.set("eps", 1e-9);
  const cuabip::Answer first = solver.solve();
  solver.set_cost({4, 5});
  const cuabip::Answer second = solver.solve();
  std::cout << first.status << " " << first.objective.value() << ", then " << second.objective.value() << "\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << "\n";
  return 1;
}
