"""PDLP's relative test on the original model, for any solver's answer."""

from dataclasses import dataclass

import numpy as np

from bench.problem import Array, Problem


@dataclass
class Verdict:
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float

    @property
    def error(self) -> float:
        worst = float(np.max([self.primal_residual, self.dual_residual, self.gap]))
        return worst if np.isfinite(worst) else np.inf


def finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)


def check(problem: Problem, x: Array, y: Array) -> Verdict:
    """`y` has the signs of the minimization. Bounds and signs are enforced first, which can only help a solver."""
    x = np.clip(x, problem.column_lower, problem.column_upper)
    activity = problem.matrix @ x
    violation = activity - np.clip(activity, problem.row_lower, problem.row_upper)
    rhs = np.maximum(abs(finite(problem.row_lower)), abs(finite(problem.row_upper)))
    row_bound = np.where(y > 0, problem.row_lower, problem.row_upper)
    y = np.where(np.isfinite(row_bound), y, 0.0)
    reduced = problem.cost - problem.matrix.T @ y
    column_bound = np.where(reduced > 0, problem.column_lower, problem.column_upper)
    primal = float(problem.cost @ x) + problem.constant
    dual = float(y @ finite(row_bound) + reduced @ finite(column_bound)) + problem.constant
    return Verdict(
        problem.sign * primal,
        float(np.linalg.norm(violation) / (1 + np.linalg.norm(rhs))),
        float(np.linalg.norm(reduced[~np.isfinite(column_bound)]) / (1 + np.linalg.norm(problem.cost))),
        abs(primal - dual) / (1 + abs(primal) + abs(dual)),
    )


def pagerank_l1_bound(problem: Problem, x: Array, damping: float) -> float:
    """Bounds the L1 distance to the true ranks. The first rows of a PageRank LP are its fixed-point equation."""
    ranked = np.isinf(problem.row_lower)
    return float(abs(problem.matrix @ x - problem.row_upper)[ranked].sum() / (1 - damping))


def true_ranks(problem: Problem, damping: float) -> Array:
    """By power iteration, down to rounding. A last column, which the last row sets, spreads dangling nodes' rank."""
    ranked = np.isinf(problem.row_lower)
    nodes, rows = int(ranked.sum()), problem.matrix.tocsr()
    links, rhs, last_row = rows[ranked], problem.row_upper[ranked], rows[-1].toarray().ravel()
    x = np.full(rows.shape[1], 1 / nodes)
    for _ in range(int(np.log(np.finfo(float).eps) / np.log(damping))):
        x[nodes:] = last_row[:nodes] @ x[:nodes] / -last_row[nodes:]
        x[:nodes] += links @ x - rhs
    return x[:nodes]
