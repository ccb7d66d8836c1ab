"""The distance from a point to a line."""

import cvxpy as cp
from cuabip.cvxpy import CUABIP

x = cp.Variable(2)
problem = cp.Problem(cp.Minimize(cp.norm(x)), [3 * x[0] + 4 * x[1] == 10])
problem.solve(solver=CUABIP())
print(f"{problem.value:g}")
