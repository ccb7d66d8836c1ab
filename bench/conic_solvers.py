"""SCS and Clarabel, which both want b - Ax in a product of cones."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from bench.problem import Array, Problem
from bench.task import Answer, Task


@dataclass
class StandardForm:
    matrix: Any
    rhs: Array
    upper_quadratic: Any
    equations: int
    inequalities: int
    second_order: list[int]
    semidefinite: list[int]
    to_row_duals: Any
    exponential: int
    powers: list[float]


def standard_form(problem: Problem, lower_by_columns: bool) -> StandardForm:
    """Every constraint picks from the stack of Ax and x."""
    rows, columns = problem.matrix.shape
    lower, upper = np.r_[problem.row_lower, problem.column_lower], np.r_[problem.row_upper, problem.column_upper]
    fixed = np.flatnonzero(lower == upper)
    below, above = (np.flatnonzero(np.isfinite(bound) & (lower != upper)) for bound in (lower, upper))
    cones = [*problem.row_cones, *((kind, first + rows, size) for kind, first, size in problem.column_cones)]
    cones.sort(key=lambda cone: {"S": 1, "E": 2, "P": 3}.get(cone[0][0], 0))
    members: list[int] = []
    rotated, orders = [], []
    for kind, first, size in cones:
        places = np.arange(size)[:: -1 if kind == "EXP" else 1]
        rotated += [len(members)] if kind == "QR" else []
        if kind == "S":
            orders.append(math.isqrt(2 * size))
            low, high = np.triu_indices(orders[-1])
            places = places if lower_by_columns else np.lexsort((low, high))
        members.extend(first + places)
    turn = sp.lil_matrix(sp.identity(len(members)))
    for place in rotated:
        turn[place : place + 2, place : place + 2] = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
    identity = sp.identity(rows + columns, format="csr")
    pick = sp.vstack([identity[fixed], identity[below], -identity[above], turn.tocsr() @ identity[members]]).tocsc()
    apex = np.r_[problem.apex(), np.zeros(columns)][members]
    quadratic = (
        sp.csc_matrix((columns, columns)) if problem.quadratic is None else sp.triu(problem.quadratic, format="csc")
    )
    matrix = sp.csc_matrix(-pick @ sp.vstack([problem.matrix, sp.identity(columns)]))
    matrix.sort_indices()
    return StandardForm(
        matrix,
        -np.r_[lower[fixed], lower[below], -upper[above], turn @ apex],
        quadratic,
        fixed.size,
        below.size + above.size,
        [size for kind, _, size in cones if kind.startswith("Q")],
        orders,
        pick[:, :rows].T,
        sum(kind == "EXP" for kind, _, _ in cones),
        [float(kind[4:]) for kind, _, _ in cones if kind.startswith("POW")],
    )


def run_scs(task: Task, indirect: bool = False) -> Answer:
    import scs

    problem = Problem.load(task.problem)
    form = standard_form(problem, lower_by_columns=True)
    data = {"A": form.matrix, "b": form.rhs, "c": problem.cost, "P": form.upper_quadratic}
    cones = {"z": form.equations, "l": form.inequalities, "q": form.second_order, "s": form.semidefinite}
    cones |= {"ep": form.exponential, "p": form.powers}
    method = {"linear_solver": scs.LinearSolver.CPU_INDIRECT} if indirect else {}
    limits = {"eps_abs": task.eps, "eps_rel": task.eps, "time_limit_secs": task.time_limit, "max_iters": 10**9}
    # A first call loads libraries, which is no part of solving.
    scs.solve({"A": sp.identity(1, format="csc"), "b": np.ones(1), "c": np.zeros(1)}, {"l": 1}, verbose=False, **method)
    start = time.perf_counter()
    result = scs.solve(data, cones, verbose=False, **limits, **method)
    return Answer(result["x"], form.to_row_duals @ result["y"], time.perf_counter() - start)


def run_clarabel(task: Task) -> Answer:
    import clarabel

    problem = Problem.load(task.problem)
    form = standard_form(problem, lower_by_columns=False)
    cones = [clarabel.ZeroConeT(form.equations), clarabel.NonnegativeConeT(form.inequalities)]
    cones += [*map(clarabel.SecondOrderConeT, form.second_order), *map(clarabel.PSDTriangleConeT, form.semidefinite)]
    cones += [clarabel.ExponentialConeT()] * form.exponential + [*map(clarabel.PowerConeT, form.powers)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit, settings.max_threads = False, task.time_limit, task.threads
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = task.eps
    if form.semidefinite:  # loading them is no part of solving
        clarabel.force_load_blas_lapack()
    start = time.perf_counter()
    result = clarabel.DefaultSolver(form.upper_quadratic, problem.cost, form.matrix, form.rhs, cones, settings).solve()
    return Answer(np.array(result.x), form.to_row_duals @ np.array(result.z), time.perf_counter() - start)
