"""Importing this makes model.solve("cuabip") work in linopy, and so n.optimize(solver_name="cuabip") in PyPSA.

linopy's list of solvers is a closed enum. So two methods of Model are wrapped, and any other solver passes through.
"""

import functools
import inspect
import os
import warnings
from enum import Enum
from typing import Any

import linopy
import numpy as np
from linopy.constants import Result, Solution, Status

from cuabip._arrays import Array
from cuabip._integers import relax_or_refuse
from cuabip.problem import Problem
from cuabip.result import SolverWarning
from cuabip.solver import Solver

_KNOWN_SERIES = "0.10"
_CONDITIONS = {
    "optimal": "optimal",
    "primal_infeasible": "infeasible",
    "dual_infeasible": "unbounded",
    "time_limit": "time_limit",
    "iteration_limit": "iteration_limit",
    "interrupted": "user_interrupt",
}


class _Name(Enum):
    CUABIP = "cuabip"


class _LinopySolver(linopy.solvers.Solver):  # type: ignore[misc]
    """What model.solver holds after a solve. Its solver_model is a cuabip.Solver."""

    display_name = "cuabip"
    solver_name = _Name.CUABIP

    @classmethod
    def is_available(cls) -> bool:
        return True


def _by_label(values: Array, labels: Any, count: int) -> Array:
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread


def _solve(model: Any, options: dict[str, Any]) -> tuple[Solver, Any]:
    data = model.matrices
    is_integer = np.isin(data.vtypes, ["B", "I"])
    if (
        (data.vtypes[~is_integer] != "C").any()
        or len(model.variables.sos)
        or any(c.is_indicator for _, c in model.constraints.items())
    ):
        raise ValueError("cuabip has no semicontinuous variables, special ordered sets or indicators")
    relax_or_refuse(int(is_integer.sum()), options.get("relax_integers"))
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
    solver = Solver(problem)
    result = solver.solve(**options)
    condition = Status.from_termination_condition(_CONDITIONS.get(result.status, "internal_solver_error"))
    # Without any solution, linopy would keep the last objective.
    solution = Solution(np.empty(0), np.empty(0), np.nan)
    if condition.is_ok and result.x is not None and result.y is not None:
        rows, columns = model.shape
        solution = Solution(
            _by_label(result.x, data.vlabels, columns), _by_label(result.y, data.clabels, rows), result.objective
        )
    model.reset_solution()
    return solver, Result(condition, solution, solver_name="cuabip")


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Fills in the solution and the duals, and returns linopy's status and termination condition.

    Keywords are those of Solver.solve. Integer variables are refused, unless relax_integers is on.
    """
    status, termination = model.assign_result(_solve(model, options)[1])
    return str(status), str(termination)


def _solve_by_name(model: Any, given: dict[str, Any]) -> Any:
    """`given` has each argument of Model.solve. The matrices are always passed directly, whatever io_api says."""
    if linopy.__version__.split(".")[:2] != _KNOWN_SERIES.split("."):
        raise RuntimeError(
            f'solver_name="cuabip" needs linopy {_KNOWN_SERIES}, and this is {linopy.__version__}; '
            "install that, or call cuabip.linopy.solve(model)"
        )
    options = dict(given["solver_options"])
    options.setdefault("verbose", bool(options.pop("log_to_console", False)))
    options.setdefault("log_file", given["log_fn"])
    if given["basis_fn"] is not None:
        options.setdefault("crossover", True)
    if given["warmstart_fn"] is not None:
        warnings.warn("cuabip cannot start from a basis, so warmstart_fn is not used", SolverWarning, stacklevel=3)
    if given["sanitize_zeros"]:
        model.constraints.sanitize_zeros()
    if given["sanitize_infinities"]:
        model.constraints.sanitize_infinities()
    if given["keep_files"] and given["problem_fn"] is not None:
        model.to_file(given["problem_fn"])
    solver, result = _solve(model, options)
    holder = _LinopySolver(model, "direct", given["solver_options"])
    holder.solver_model, holder.status, holder.solution = solver, result.status, result.solution
    outcome = model.assign_result(result, holder)
    if given["basis_fn"] is not None:
        try:
            solver.write_basis(given["basis_fn"])
        except ValueError as error:
            if os.path.isfile(given["basis_fn"]):
                os.remove(given["basis_fn"])  # it is that of an earlier model
            if outcome[1] == "optimal":
                warnings.warn(f"basis_fn is not written: {error}", SolverWarning, stacklevel=3)
    return outcome


def _wrap_model() -> None:
    their_solve, their_infeasibilities = linopy.Model.solve, linopy.Model.compute_infeasibilities

    @functools.wraps(their_solve)
    def solve_any(model: Any, *arguments: Any, **keywords: Any) -> Any:
        name = arguments[0] if arguments else keywords.get("solver_name")
        if name != "cuabip" or keywords.get("remote") or keywords.get("mock_solve"):
            return their_solve(model, *arguments, **keywords)
        given = inspect.signature(their_solve).bind(model, *arguments, **keywords)
        given.apply_defaults()
        return _solve_by_name(model, given.arguments)

    @functools.wraps(their_infeasibilities)
    def infeasibilities_of_any(model: Any) -> Any:
        if not isinstance(model.solver_model, Solver):
            return their_infeasibilities(model)
        conflict = model.solver_model.explain()
        labels = model.constraints.label_index.clabels
        return [] if conflict is None else sorted({int(labels[row]) for row, _ in conflict.rows})

    linopy.Model.solve, linopy.Model.compute_infeasibilities = solve_any, infeasibilities_of_any


_wrap_model()
