"""Importing this makes SolverFactory("cuabip") work in Pyomo."""

import shlex
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.core.kernel.block
import pyomo.core.kernel.suffix
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.collections import Bunch
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.dae import DerivativeVar, Integral
from pyomo.mpec import Complementarity
from pyomo.network import Port
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.repn import generate_standard_repn
from pyomo.repn.util import categorize_valid_components

from cuabip._integers import relax_or_refuse
from cuabip._native import core
from cuabip.keywords import Path
from cuabip.problem import Problem
from cuabip.result import Result
from cuabip.solver import Solver

_OUTCOMES = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "primal_infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "dual_infeasible": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "iteration_limit": (SolverStatus.aborted, TerminationCondition.maxIterations),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "numerical_error": (SolverStatus.error, TerminationCondition.solverFailure),
}

# They concern files, or spare work that is not done here.
_KEYWORDS_WITHOUT_EFFECT = {
    *("symbolic_solver_labels", "keepfiles", "suffixes", "save_results", "skip_trivial_constraints", "solnfile"),
    *("output_fixed_variable_bounds", "file_determinism", "use_signal_handling", "select"),
}
# The kinds of component that are translated, or that only hold data.
_TRANSLATED = {
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.BooleanVar, pyo.Expression, pyo.SOSConstraint),
    *(pyo.Param, pyo.Set, pyo.RangeSet, pyo.Suffix, pyo.ExternalFunction, Port),
}

Entries = list[tuple[int, int, float]]


def _sparse(entries: Entries, shape: tuple[int, int]) -> Any:
    table = np.array(entries, dtype=float).reshape(-1, 3)
    return sp.coo_array((table[:, 2], (table[:, 0].astype(int), table[:, 1].astype(int))), shape=shape)


def _is_kernel(model: Any) -> bool:
    return isinstance(model, pyomo.core.kernel.block.IBlock)


def _active(model: Any, kind: Any) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def _import_suffixes(model: Any) -> dict[str, Any]:
    if _is_kernel(model):
        return {s.storage_key: s for s in pyomo.core.kernel.suffix.import_suffix_generator(model, descend_into=False)}
    return dict(active_import_suffix_generator(model))


def _refuse_untranslated(model: Any) -> None:
    if _active(model, pyo.SOSConstraint) or any(s.local_name == "sosno" and len(s) for s in _active(model, pyo.Suffix)):
        raise ValueError("cuabip has no special ordered sets")
    found = categorize_valid_components(model, active=True, valid=_TRANSLATED)[1]
    # These are never active, and stand for equations only once they have been discretized.
    for kind in (DerivativeVar, Integral):
        found[kind] = _active(model, kind)
    # The transformation mpec.nl leaves a mark that only the NL writer knows.
    found[Complementarity] = found.get(Complementarity) or [
        row for row in _active(model, pyo.Constraint) if hasattr(row, "_complementarity")
    ]
    for kind, components in found.items():
        if components:
            raise ValueError(
                f"cuabip cannot take the {kind.__name__} {components[0].name}; transform the model or deactivate that"
            )


class _Translation:
    """The active parts of a model as a Problem. Fixed variables count as constants."""

    def __init__(self, model: Any) -> None:
        _refuse_untranslated(model)
        objectives = _active(model, pyo.Objective)
        if len(objectives) > 1:
            raise ValueError("the model has more than one active objective")
        self.variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self.constraints = _active(model, pyo.Constraint)
        constant, cost, curvature = self._terms(objectives[0], objectives[0].expr, 0) if objectives else (0.0, [], [])
        entries: Entries = []
        lower, upper, quadratic = [], [], {}
        for row, constraint in enumerate(self.constraints):
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            offset, linear, products = self._terms(constraint, body, row)
            entries += linear
            lower.append(-np.inf if low is None else low - offset)
            upper.append(np.inf if high is None else high - offset)
            if products:
                quadratic[row] = products
        size = len(self.variables)
        half = _sparse(curvature, (size, size))
        self.problem = Problem(
            _sparse(cost, (1, size)).toarray().ravel(),
            _sparse(entries, (len(lower), size)),
            lower,
            upper,
            [-np.inf if variable.lb is None else variable.lb for variable in self.variables],
            [np.inf if variable.ub is None else variable.ub for variable in self.variables],
            half + half.T,
            maximize=bool(objectives) and objectives[0].sense == pyo.maximize,
            constant=constant,
            quadratic_rows={row: _sparse(products, (size, size)) for row, products in quadratic.items()},
        )

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            self._columns[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._columns[id(variable)]

    def _terms(self, owner: Any, expression: Any, row: int) -> tuple[float, Entries, Entries]:
        form = generate_standard_repn(expression, quadratic=True)
        if form.nonlinear_expr is not None:
            raise ValueError(f"{owner.name} is neither linear nor quadratic")
        linear = zip(form.linear_vars, form.linear_coefs, strict=True)
        products = zip(form.quadratic_vars, form.quadratic_coefs, strict=True)
        return (
            form.constant,
            [(row, self._column(variable), value) for variable, value in linear],
            [(self._column(first), self._column(second), value) for (first, second), value in products],
        )


def _slacks(problem: Problem, x: Any) -> Any:
    """As in Pyomo's other solvers: the nearer bound less the activity."""
    activity = sp.csr_array(problem.A) @ x
    for row, products in problem.quadratic_rows.items():
        activity[row] += x @ (sp.csr_array(products) @ x)
    above, below = np.asarray(problem.row_upper) - activity, np.asarray(problem.row_lower) - activity
    return np.where(above <= -below, above, below)


def _results_of(result: Result, translation: _Translation) -> Any:
    results = SolverResults()
    results.solver.name = "cuabip"
    results.solver.status, results.solver.termination_condition = _OUTCOMES[result.status]
    results.solver.time = results.solver.wallclock_time = result.seconds
    results.problem.sense = pyo.maximize if translation.problem.maximize else pyo.minimize
    if result.x is None or result.y is None or result.reduced_costs is None:
        return results
    solution, symbols = results.solution.add(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.stoppedByLimit
    if result.status == "optimal":
        bounds = result.dual_objective, result.objective
        results.problem.lower_bound, results.problem.upper_bound = bounds[:: -1 if translation.problem.maximize else 1]
    for column, variable in enumerate(translation.variables):
        symbols.addSymbol(variable, f"x{column}")
        solution.variable[f"x{column}"] = {"Value": float(result.x[column]), "Rc": float(result.reduced_costs[column])}
    slacks = _slacks(translation.problem, result.x)
    for row, constraint in enumerate(translation.constraints):
        symbols.addSymbol(constraint, f"c{row}")
        solution.constraint[f"c{row}"] = {"Dual": float(result.y[row]), "Slack": float(slacks[row])}
    results._smap = symbols
    return results


def _forget_last_solution(model: Any) -> None:
    """Values stay, because Pyomo also takes them for starting values. They are marked as stale."""
    if hasattr(model, "solutions"):
        model.solutions.clear()
    StaleFlagManager.mark_all_as_stale()
    for suffix in _import_suffixes(model).values():
        suffix.clear()


def _load(model: Any, results: Any) -> None:
    """Only a whole model has `solutions`. A Block and a kernel model are filled in here."""
    if hasattr(model, "solutions"):
        model.solutions.load_from(results)
        return
    _forget_last_solution(model)
    suffixes, solution = _import_suffixes(model), results.solution(0)
    for symbol, entries in (*solution.variable.items(), *solution.constraint.items()):
        component = results._smap.getObject(symbol)
        for key, value in entries.items():
            if key == "Value":
                component.set_value(value, skip_validation=True)
            elif key.lower() in suffixes:
                suffixes[key.lower()][component] = value
    StaleFlagManager.mark_all_as_stale(delayed=True)


def _parsed(options_string: str) -> dict[str, str]:
    words = [word.partition("=") for word in shlex.split(options_string)]
    if any(not equals for _, equals, _ in words):
        raise ValueError(f"options_string must be name=value pairs, not {options_string!r}")
    return {name: value for name, _, value in words}


@pyo.SolverFactory.register("cuabip", doc="ABIP+ for LP and convex quadratic problems")
class CUABIP:
    """`options` holds cuabip's settings. The import suffixes `dual`, `rc` and `slack` are filled in."""

    name = "cuabip"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> "CUABIP":
        return self

    def __exit__(self, *_: object) -> None:
        """It holds nothing between solves."""

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        given = _parsed(options) if isinstance(options, str) else options
        self.options.update({name: value for name, value in given.items() if value is not None})

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, core.version().split(".")))

    def solve(
        self,
        model: Any,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        warmstart: bool = False,
        *,
        logfile: Path | None = None,
        options_string: str = "",
        report_timing: bool = False,
        **others: object,
    ) -> Any:
        """The other keywords of Pyomo's own solvers are taken too, since callers pass them to every solver."""
        if unknown := sorted(others.keys() - _KEYWORDS_WITHOUT_EFFECT):
            raise TypeError(f"solve() has no keyword {unknown[0]}; cuabip's settings go into options")
        start_time = time.perf_counter()
        translation = _Translation(model)
        if report_timing:
            print(f"{time.perf_counter() - start_time:12.2f} seconds required to translate the model")
        start = [variable.value or 0.0 for variable in translation.variables] if warmstart else None
        settings: dict[str, Any] = {
            "time_limit": timelimit,
            **self.options,
            **_parsed(options_string),
            **(options or {}),
        }
        integers = [variable for variable in translation.variables if not variable.is_continuous()]
        relax_or_refuse(
            len(integers),
            settings.get("relax_integers", settings.get("relax-integers")),
            lambda cause: ValueError(f"{integers[0].name} is an integer variable: {cause}"),
        )
        result = Solver(translation.problem, **settings).solve(x0=start, verbose=tee, log_file=logfile)
        if report_timing:
            print(f"{result.seconds:12.2f} seconds required for the solver")
        results = _results_of(result, translation)
        if load_solutions and len(results.solution) > 0 and result.status != "numerical_error":
            _load(model, results)
            results.solution.clear()
        elif load_solutions:
            _forget_last_solution(model)
        return results
