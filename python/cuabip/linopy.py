"""Importing this makes model.solve("cuabip") work in linopy, and so n.optimize(solver_name="cuabip") in PyPSA.

linopy's list of solvers is a closed enum. So a few of its functions are wrapped, and any other solver passes through.
"""

import functools
import importlib
import inspect
import os
import warnings
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any

import linopy
import numpy as np
from linopy.constants import Result, Solution, Status

from cuabip._arrays import Array
from cuabip._basis_start import vertex_of_basis
from cuabip._linopy_problem import names_of, problem_of
from cuabip.problem import Problem
from cuabip.result import SolverWarning
from cuabip.solver import Solver

_KNOWN_SERIES = "0.10"
_VECTORS = ("cost", "column_lower", "column_upper", "row_lower", "row_upper")
_OF_ONE_SOLVE = {"verbose", "log_file", "log_to_console", "progress", "checkpoint", "x0", "y0"}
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


def _by_label(values: Array, labels: Any, count: int) -> Array:
    spread = np.full(count, np.nan)
    spread[labels] = values
    return spread


def _at_labels(values: Array, labels: Any) -> Array:
    """0 for a label that is new."""
    picked: Array = np.append(values, 0)[np.minimum(labels, values.size)]
    return np.nan_to_num(picked)


def _are_equal(first: Any, second: Any) -> bool:
    if first is None or second is None:
        return first is second
    return bool(first.shape == second.shape and (first != second).nnz == 0)


@dataclass
class _Kept:
    """A Solver with what it was made from."""

    solver: Solver
    problem: Problem
    data: Any
    containers: list[str]
    settings: set[str]  # that it has been given, and so keeps

    def suits(self, problem: Problem, data: Any, containers: list[str], settings: set[str]) -> bool:
        own = self.problem
        return (
            (own.maximize, self.containers, self.settings) == (problem.maximize, containers, settings)
            and np.array_equal(self.data.vlabels, data.vlabels)
            and np.array_equal(self.data.clabels, data.clabels)
            and _are_equal(own.A, problem.A)
            and _are_equal(own.P, problem.P)
        )


def _start_from(path: Any, problem: Problem) -> dict[str, Array]:
    try:
        if problem.A is None:
            raise ValueError("the model has no constraints")
        return dict(zip(("x0", "y0"), vertex_of_basis(Path(path), problem), strict=True))
    except (OSError, ValueError) as error:
        warnings.warn(f"warmstart_fn is not used: {error}", SolverWarning, stacklevel=2)
        return {}


def _write_basis(solver: Solver, path: Any, is_optimal: bool) -> None:
    try:
        solver.write_basis(path)
    except ValueError as error:
        if os.path.isfile(path):
            os.remove(path)  # it is that of an earlier model
        if is_optimal:
            warnings.warn(f"basis_fn is not written: {error}", SolverWarning, stacklevel=2)


class _LinopySolver(linopy.solvers.Solver):  # type: ignore[misc]
    """What model.solver holds after a solve. Its solver_model is a cuabip.Solver, which is kept while the matrix stays.

    Each solve compares the model's matrices itself, so linopy's list of changes is not needed.
    """

    display_name = "cuabip"
    solver_name = _Name.CUABIP
    supports_persistent_update = True
    _kept: _Kept | None = None
    _last: Any = None  # the last solution with values

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build(self, **_: Any) -> None:
        self.io_api = "direct"
        self._load(self.options)
        if self.track_updates:
            self.snapshot = linopy.persistent.ModelSnapshot.capture(self.model)

    def apply_update(self, *_: Any) -> None:
        pass

    def close(self) -> None:
        super().close()
        self._kept = None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_kept"}

    def _load(self, options: dict[str, Any]) -> _Kept:
        model, data = self.model, self.model.matrices
        problem = problem_of(model, data, options.get("relax_integers"))
        containers = [*model.variables, *model.constraints]
        given = {name for name, value in options.items() if value is not None} - _OF_ONE_SOLVE
        if self._kept is not None and self._kept.suits(problem, data, containers, given):
            self._kept.solver.update(**{name: getattr(problem, name) for name in _VECTORS})
            self._kept.problem = problem
        else:
            self._kept = _Kept(Solver(replace(problem, **names_of(model, data))), problem, data, containers, given)
        self.solver_model = self._kept.solver
        return self._kept

    def _run_direct(self, log_fn: Any = None, warmstart_fn: Any = None, basis_fn: Any = None, **_: Any) -> Any:
        options = dict(self.options)
        options.setdefault("verbose", bool(options.pop("log_to_console", False)))
        options.setdefault("log_file", log_fn)
        if basis_fn is not None:
            options.setdefault("crossover", True)
        kept = self._load(options)
        data = kept.data
        start: dict[str, Any] = {}
        if warmstart_fn is not None:
            start = _start_from(warmstart_fn, replace(kept.problem, **names_of(self.model, data)))
        if not start and self._last is not None:
            start = {"x0": _at_labels(self._last.primal, data.vlabels), "y0": _at_labels(self._last.dual, data.clabels)}
        result = kept.solver.solve(**(start | options))
        condition = Status.from_termination_condition(_CONDITIONS.get(result.status, "internal_solver_error"))
        # Without any solution, linopy would keep the last objective.
        solution = Solution(np.empty(0), np.empty(0), np.nan)
        if condition.is_ok and result.x is not None and result.y is not None:
            rows, columns = self.model.shape
            self._last = solution = Solution(
                _by_label(result.x, data.vlabels, columns), _by_label(result.y, data.clabels, rows), result.objective
            )
        self.model.reset_solution()
        self.status, self.solution = condition, solution
        if basis_fn is not None:
            _write_basis(kept.solver, basis_fn, result.status == "optimal")
        return Result(condition, solution, solver_name="cuabip")


def _solve(model: Any, options: dict[str, Any], **files: Any) -> tuple[str, str]:
    holder = model.solver if isinstance(model.solver, _LinopySolver) else _LinopySolver(model, "direct")
    holder.model, holder.options = model, options
    status, termination = model.assign_result(holder._run_direct(**files), holder)
    return str(status), str(termination)


def solve(model: Any, **options: Any) -> tuple[str, str]:
    """Fills in the solution and the duals, and returns linopy's status and termination condition.

    Keywords are those of Solver.solve. Integer variables are refused, unless relax_integers is on.
    """
    return _solve(model, options)


def _solve_by_name(model: Any, given: dict[str, Any]) -> Any:
    """`given` has each argument of Model.solve. The matrices are always passed directly, whatever io_api says."""
    if linopy.__version__.split(".")[:2] != _KNOWN_SERIES.split("."):
        raise RuntimeError(
            f'solver_name="cuabip" needs linopy {_KNOWN_SERIES}, and this is {linopy.__version__}; '
            "install that, or call cuabip.linopy.solve(model)"
        )
    if given["sanitize_zeros"]:
        model.constraints.sanitize_zeros()
    if given["sanitize_infinities"]:
        model.constraints.sanitize_infinities()
    if given["keep_files"] and given["problem_fn"] is not None:
        model.to_file(given["problem_fn"])
    files = {name: given[name] for name in ("log_fn", "warmstart_fn", "basis_fn")}
    return _solve(model, given["solver_options"], **files)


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


def _wrap_solver_names() -> None:
    """For linopy.solvers.Solver.from_name("cuabip", ...)."""
    if theirs := getattr(linopy.solvers, "_solver_class_for", None):
        linopy.solvers._solver_class_for = lambda name: _LinopySolver if name == "cuabip" else theirs(name)


class _ImportingName(str):
    """A process that unpickles this imports this module."""


def _wrap_spawning_of_pypsa() -> None:
    """Its workers are fresh processes, which have not run a notebook's imports."""
    try:
        owner = importlib.import_module("pypsa.optimization.mga").OptimizationAbstractMGAMixin
        theirs = owner.optimize_mga_in_multiple_directions
    except (ImportError, AttributeError):
        return

    @functools.wraps(theirs)
    def in_multiple_directions(*arguments: Any, **keywords: Any) -> Any:
        if keywords.get("solver_name") == "cuabip":
            keywords["solver_name"] = _ImportingName("cuabip")
        return theirs(*arguments, **keywords)

    owner.optimize_mga_in_multiple_directions = in_multiple_directions


_wrap_model()
_wrap_solver_names()
_wrap_spawning_of_pypsa()
