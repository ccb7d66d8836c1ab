"""An LP from arrays, solved again with other costs, and then through SciPy's interface."""

import cuabip

machines = [[1, 0], [0, 2], [3, 2]]
solver = cuabip.Solver(cuabip.Problem([3, 5], machines, row_upper=[4, 12, 18], maximize=True), eps=1e-9)
print(f"{solver.solve().objective:g}")
solver.update(cost=[4, 5])
print(f"{solver.solve().objective:g}")
print(f"{cuabip.linprog([-3, -5], A_ub=machines, b_ub=[4, 12, 18]).fun:g}")
