"""Doors and windows that share three machines."""

import pulp
from cuabip.pulp import CUABIP

problem = pulp.LpProblem("workshop", pulp.LpMaximize)
doors, windows = problem.add_variable("doors", 0, 4), problem.add_variable("windows", 0, 6)
problem += 3 * doors + 5 * windows
problem += 3 * doors + 2 * windows <= 18, "paint"
problem.solve(CUABIP())
print(f"{pulp.value(problem.objective):g}")
