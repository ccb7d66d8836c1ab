"""cuabip.linopy.solve(model) in place of model.solve(), whose list of solvers is closed."""

from typing import Any

import numpy as np
from linopy.constants import Result, Solution, Status

from cuabip._arrays import Array
from cuabip.problem import Problem
from cuabip.solver import Solver

_CONDITIONS = {
    "optimal": "optimal",
    "primal_infeasible": "infeasible",
    "dual_infeasible": "unbounded",
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "interrupted": "user_interrupt",
}


def _by_label(values: Array, labels: Any, count: int) -> Array:
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Fills in the solution and the duals, and returns linopy's status and termination condition.

    Keywords are those of Solver.solve. Integer variables are refused.
    """
    data = model.matrices
    if (
        (data.vtypes != "C").any()
        or len(model.variables.sos)
        or any(c.is_indicator for _, c in model.constraints.items())
    ):
        raise ValueError("cuabip has no integer or semicontinuous variables, special ordered sets or indicators")
    problem = Problem(
        data.c,
        data.A,
        np.where(data.sense == "<", -np.inf, data.b),
        np.where(data.sense == ">", np.inf, data.b),
        data.lb,
        data.ub,
        data.Q,
        maximize=model.objective.sense == "max",
    )
    result = Solver(problem).solve(**options)
    condition = Status.from_termination_condition(_CONDITIONS.get(result.status, "internal_solver_error"))
    # Without any solution, linopy would keep the last objective.
    solution = Solution(np.empty(0), np.empty(0), np.nan)
    if condition.is_ok and result.x is not None and result.y is not None:
        rows, columns = model.shape
        solution = Solution(
            _by_label(result.x, data.vlabels, columns), _by_label(result.y, data.clabels, rows), result.objective
        )
    model.reset_solution()
    status, termination = model.assign_result(Result(condition, solution, solver_name="cuabip"))
    return str(status), str(termination)
