"""scipy.optimize.linprog, solved by cuabip."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from cuabip._arrays import Array, as_matrix, as_vector
from cuabip._integers import relax_or_refuse
from cuabip._native import core
from cuabip._running import apply_settings
from cuabip.problem import Problem
from cuabip.result import Progress
from cuabip.solver import Solver, settings

_STATUSES = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "Iteration limit reached."),
    "time_limit": (1, "Time limit reached."),
    "interrupted": (1, "Interrupted."),
    "primal_infeasible": (2, "The problem is infeasible."),
    "dual_infeasible": (3, "The problem is unbounded."),
    "numerical_error": (4, "Numerical difficulties encountered."),
}
_OPTION_NAMES = {"maxiter": "iteration_limit", "disp": "verbose", "tol": "eps"}


def _bounds(bounds: Any, columns: int) -> tuple[Array, Array]:
    table = np.atleast_2d(np.array((0, None) if bounds is None or np.size(bounds) == 0 else bounds, dtype=np.float64))
    if table.shape not in ((1, 2), (columns, 2)):
        raise ValueError(f"bounds has shape {table.shape}, expected one pair or ({columns}, 2)")
    table = np.broadcast_to(table, (columns, 2))
    return np.where(np.isnan(table[:, 0]), -np.inf, table[:, 0]), np.where(np.isnan(table[:, 1]), np.inf, table[:, 1])


def _constraints(matrix: Any, rhs: ArrayLike | None, kind: str, columns: int) -> tuple[Any, Array]:
    if (matrix is None) != (rhs is None):
        raise ValueError(f"A_{kind} and b_{kind} must be given together")
    rows = as_matrix(matrix, f"A_{kind}", columns=columns)
    return rows, as_vector(rhs, f"b_{kind}", rows.shape[0])


def _solve_options(options: dict[str, Any] | None) -> dict[str, Any]:
    from scipy.optimize import OptimizeWarning

    renamed = {_OPTION_NAMES.get(name, name): value for name, value in (options or {}).items()}
    known = {"verbose", *settings()}
    if unknown := sorted(renamed.keys() - known):
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3)
    taken = {"eps": 1e-8}
    for name in renamed.keys() & known:
        try:
            if name != "verbose":
                apply_settings(core.Applications(), {name: renamed[name]})
            elif renamed[name] not in (True, False, None):
                raise ValueError("disp must be True or False")
            taken[name] = renamed[name]
        except ValueError as error:
            warnings.warn(f"{error}; the default is used", OptimizeWarning, stacklevel=3)
    return taken


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str | None = None,
    callback: Callable[[Any], object] | None = None,
    options: dict[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Takes SciPy's arguments and returns its OptimizeResult. `method` is ignored, and the tolerance is 1e-8.

    `options` takes maxiter, disp, tol and cuabip's settings. `callback` gets fun and nit, but not x.
    """
    from scipy.optimize import OptimizeResult

    cost = as_vector(c, "c")
    kinds = np.broadcast_to(0 if integrality is None else integrality, cost.shape)
    if np.any(kinds > 1):
        raise ValueError("cuabip has no semicontinuous or semi-integer variables")
    relax_or_refuse(int(np.count_nonzero(kinds)), (options or {}).get("relax_integers"))
    inequalities, limits = _constraints(A_ub, b_ub, "ub", cost.size)
    equations, targets = _constraints(A_eq, b_eq, "eq", cost.size)
    lower, upper = _bounds(bounds, cost.size)
    # No number meets a bound that is infinite on the wrong side. Crossed finite ones say the same to the solver.
    is_empty = (lower == np.inf) | (upper == -np.inf)
    lower, upper = np.where(is_empty, 1.0, lower), np.where(is_empty, 0.0, upper)
    row_bounds = np.r_[np.full(limits.size, -np.inf), targets], np.r_[limits, targets]
    problem = Problem(cost, sp.vstack([inequalities, equations]), row_bounds[0], row_bounds[1], lower, upper)

    def report(step: Progress) -> None:
        if callback is not None:
            callback(OptimizeResult(fun=step.objective, nit=step.iterations, status=0, success=False))

    result = Solver(problem).solve(x0=x0, progress=report, **_solve_options(options))
    status, message = _STATUSES[result.status]
    parts: dict[str, tuple[Any, Any]] = dict.fromkeys(("ineqlin", "eqlin", "lower", "upper"), (None, None))
    if result.x is not None and result.y is not None and result.reduced_costs is not None:
        parts["ineqlin"] = limits - inequalities @ result.x, result.y[: limits.size]
        parts["eqlin"] = targets - equations @ result.x, result.y[limits.size :]
        parts["lower"] = result.x - lower, np.where(np.isfinite(lower), np.maximum(result.reduced_costs, 0), 0)
        parts["upper"] = upper - result.x, np.where(np.isfinite(upper), np.minimum(result.reduced_costs, 0), 0)
    return OptimizeResult(
        x=result.x,
        fun=result.objective,
        slack=parts["ineqlin"][0],
        con=parts["eqlin"][0],
        success=status == 0,
        status=status,
        message=message,
        nit=result.iterations,
        crossover_nit=0,
        **{name: OptimizeResult(residual=part[0], marginals=part[1]) for name, part in parts.items()},
    )
