"""Importing this makes problem.solve(solver="CUABIP") work in CVXPY."""

from dataclasses import dataclass
from typing import Any, ClassVar

import cvxpy.settings as keys
import numpy as np
from cvxpy.constraints import SOC, ExpCone, PowCone3D, SvecPSD
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from cuabip._integers import relax_or_refuse
from cuabip.problem import Cone, PowerCone, Problem
from cuabip.result import Result
from cuabip.solver import Solver

_VERDICTS = {"optimal": keys.OPTIMAL, "primal_infeasible": keys.INFEASIBLE, "dual_infeasible": keys.UNBOUNDED}


def _problem_of(data: dict[str, Any]) -> Problem:
    """CVXPY asks for b - Ax in a product of cones, with the zero and nonnegative ones first."""
    dims, b = data[ConicSolver.DIMS], data[keys.B]
    linear = dims.zero + dims.nonneg
    cones: list[Cone | PowerCone] = []
    first = linear
    for size in dims.soc:
        cones.append(Cone("second_order", first, size))
        first += size
    for order in dims.psd:
        cones.append(Cone("semidefinite", first, order * (order + 1) // 2))
        first += cones[-1].size
    for exponent in [None] * dims.exp + list(dims.p3d):
        cones.append(
            Cone("exponential", first, 3) if exponent is None else PowerCone(first, 3, (exponent, 1 - exponent))
        )
        first += 3
    row = np.arange(b.size)
    lower, upper = data.get(keys.LOWER_BOUNDS), data.get(keys.UPPER_BOUNDS)
    is_boolean = np.isin(np.arange(data[keys.C].size), data[keys.BOOL_IDX])
    return Problem(
        data[keys.C],
        -data[keys.A] if b.size else None,
        np.where(row < linear, -b, -np.inf),
        np.where(row < dims.zero, -b, np.inf),
        np.maximum(-np.inf if lower is None else lower, np.where(is_boolean, 0, -np.inf)),
        np.minimum(np.inf if upper is None else upper, np.where(is_boolean, 1, np.inf)),
        data.get(keys.P),
        row_cones=cones,
        row_apex=np.where(row < linear, 0, -b) if cones else None,
    )


def _differ(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is not second
    return bool(first.shape != second.shape or (first != second).nnz)


@dataclass
class _LastSolve:
    problem: Problem
    options: dict[str, Any]
    solver: Solver
    result: Result

    def __reduce__(self) -> tuple[Any, ...]:
        """A native solver cannot be pickled or copied, so a copy of the CVXPY problem starts without one."""
        return type(None), ()

    def updated_to(self, problem: Problem, options: dict[str, Any]) -> Solver | None:
        """None if the set-up does not fit."""
        old = self.problem
        if options != self.options or problem.row_cones != old.row_cones or _differ(problem.A, old.A):
            return None
        if np.size(problem.cost) != np.size(old.cost) or (problem.P is None) != (old.P is None):
            return None
        self.solver.update(
            cost=problem.cost,
            column_lower=problem.column_lower,
            column_upper=problem.column_upper,
            row_lower=problem.row_lower,
            row_upper=problem.row_upper,
            row_apex=problem.row_apex,
            P=problem.P if _differ(problem.P, old.P) else None,
        )
        return self.solver

    def start_for(self, problem: Problem) -> dict[str, Any]:
        x, y = self.result.x, self.result.y
        fits = (
            x is not None
            and y is not None
            and (x.size, y.size) == (np.size(problem.cost), np.asarray(problem.row_lower).size)
        )
        return {"x0": x, "y0": y} if fits else {}


class CUABIP(ConicSolver):  # type: ignore[misc,unused-ignore]
    """Keywords of problem.solve(), such as eps or time_limit, are cuabip's settings. eps is 1e-8 by default."""

    MIP_CAPABLE = True  # so that integer variables get here, to be refused or relaxed
    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS: ClassVar[list[Any]] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD, ExpCone, PowCone3D]
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS
    EXP_CONE_ORDER: ClassVar[list[int]] = [2, 1, 0]
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    PSD_SQRT2_SCALING = True

    def name(self) -> str:
        return "CUABIP"

    def import_solver(self) -> None:
        """It is already imported."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return "Deng et al., An Enhanced ADMM-based Interior Point Method for Linear and Conic Optimization"

    def apply(self, problem: Any) -> Any:
        data, inverse_data = super().apply(problem)
        data[keys.BOOL_IDX] = [int(place[0]) for place in problem.x.boolean_idx]
        data[keys.INT_IDX] = [int(place[0]) for place in problem.x.integer_idx]
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options: dict[str, Any] = {"eps": 1e-8, **solver_opts}
        options.pop("use_quad_obj", None)
        relax_or_refuse(len(data[keys.BOOL_IDX] + data[keys.INT_IDX]), options.get("relax_integers"), SolverError)
        cache = {} if solver_cache is None else solver_cache
        problem, last = _problem_of(data), cache.pop(self.name(), None)
        solver = None
        start: dict[str, Any] = {}
        if warm_start and last is not None:
            solver = last.updated_to(problem, options)
            start = {} if solver else last.start_for(problem)
        solver = solver or Solver(problem)
        result = solver.solve(verbose=verbose, **(options | start))
        cache[self.name()] = _LastSolve(problem, options, solver, result)
        return result

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        attributes = {
            keys.SOLVE_TIME: solution.seconds,
            keys.SETUP_TIME: solution.phase_seconds["setup"],
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        is_limited = solution.status != "numerical_error" and solution.x is not None
        status = _VERDICTS.get(solution.status, keys.USER_LIMIT if is_limited else keys.SOLVER_ERROR)
        multipliers = solution.ray if status == keys.INFEASIBLE else solution.y
        duals: dict[int, Any] = {}
        if multipliers is not None:
            equations = inverse_data[ConicSolver.DIMS].zero
            duals |= get_dual_values(multipliers[:equations], extract_dual_value, inverse_data[self.EQ_CONSTR])
            duals |= get_dual_values(multipliers[equations:], extract_dual_value, inverse_data[self.NEQ_CONSTR])
            for cone in inverse_data[self.NEQ_CONSTR]:
                if isinstance(cone, ExpCone):
                    duals[cone.id] = duals[cone.id].reshape(-1, 3)[:, self.EXP_CONE_ORDER].ravel()
        if status not in keys.SOLUTION_PRESENT:
            return failure_solution(status, attributes, duals)
        value = solution.objective + inverse_data[keys.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, attributes)


# Last in CVXPY's lists, so that it takes no problem from a solver that CVXPY would have chosen.
defines.SOLVER_MAP_CONIC["CUABIP"] = CUABIP()
for _names in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS):
    if "CUABIP" not in _names:
        _names.append("CUABIP")
