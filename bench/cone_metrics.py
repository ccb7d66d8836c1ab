"""Compares barrier metrics for cones in NumPy: python -m bench.cone_metrics MODEL...

A fixed metric, one scalar for each block (what the solver does), and Nesterov-Todd scaling with clipped eigenvalues.
It takes small CBF and SDPA models, and prints the passes to 1e-5 with the direct step and with the CG step.
"""

import math
import sys
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.sparse.linalg

from bench.conic_files import read_cbf, read_sdpa
from bench.conic_solvers import standard_form
from bench.problem import Array
from bench.results import shifted_geometric_mean

CAPS = {"direct": 100.0, "cg": 20.0}
CG_REDUCTION = 0.15
DAMPING = 0.3
MOST_PASSES = {"direct": 2000, "cg": 20000}


def lifted(values: Array, barrier: float) -> Array:
    return np.asarray(values.clip(0) + 2 * barrier / (np.sqrt(values**2 + 4 * barrier) + abs(values) + 1e-300))


class Block:
    """One cone and its scaling. `order` is 0 for a second-order cone, and the side of a semidefinite one."""

    def __init__(self, first: int, size: int, order: int) -> None:
        self.rows, self.order = slice(first, first + size), order
        self.places = np.triu_indices(order)
        self.factors = np.where(self.places[0] == self.places[1], 1, math.sqrt(2))
        self.scaling = np.eye(size)

    def spectrum(self, point: Array) -> tuple[Array, Array]:
        """Eigenvalues, and a frame whose columns they weigh."""
        if self.order == 0:
            radius = np.linalg.norm(point[1:])
            direction = point[1:] / max(float(radius), 1e-300)
            return point[0] + np.array([radius, -radius]), np.array([[1, *direction], [1, *-direction]]).T / 2
        matrix = np.zeros((self.order, self.order))
        matrix[self.places] = point / self.factors
        values, vectors = np.linalg.eigh(matrix, "U")
        return values, vectors[self.places[0]] * vectors[self.places[1]] * self.factors[:, None]

    def quadratic_map(self, point: Array) -> Array:
        """The map X -> PXP, which takes the cone onto itself."""
        if self.order == 0:
            mirror = np.diag([1.0] + [-1.0] * (point.size - 1))
            return np.asarray(2 * np.outer(point, point) - (point @ mirror @ point) * mirror)
        matrix = np.zeros((self.order, self.order))
        matrix[self.places] = matrix.T[self.places] = point / self.factors
        i, j = self.places
        pairs = matrix[np.ix_(i, i)] * matrix[np.ix_(j, j)] + matrix[np.ix_(i, j)] * matrix[np.ix_(j, i)]
        return np.asarray(pairs * np.outer(self.factors, self.factors) / 2)

    def prox(self, point: Array, barrier: float) -> Array:
        values, frame = self.spectrum(point)
        return np.asarray(frame @ lifted(values, barrier))

    def refit(self, point: Array, barrier: float, metric: str, cap: float) -> None:
        values, frame = self.spectrum(point)
        primal, dual = lifted(values, barrier), lifted(-values, barrier)
        ratios = (
            primal / dual if metric == "nt" else np.full(values.size, np.linalg.norm(primal) / np.linalg.norm(dual))
        )
        step = self.scaling @ self.quadratic_map(frame @ ratios.clip(1e-8, 1e8) ** (DAMPING / 4))
        values, frame = self.spectrum(step @ frame.sum(axis=1))
        self.scaling = self.quadratic_map(frame @ np.sqrt(values.clip(1 / cap, cap)))


def conjugate_gradients(normal: Array, rhs: Array, start: Array) -> tuple[Array, int]:
    """The improved solution, and the passes that it took."""
    steps: list[Array] = []
    change, _ = scipy.sparse.linalg.cg(
        normal, rhs - normal @ start, rtol=CG_REDUCTION, M=np.diag(1 / normal.diagonal()), callback=steps.append
    )
    return start + change, 1 + len(steps)


def passes_for(path: Path, metric: str, solver: str, eps: float = 1e-5) -> int:
    problem = (read_cbf if ".cbf" in path.name else read_sdpa)(path)
    form = standard_form(problem, lower_by_columns=True)
    matrix, b, c = form.matrix.toarray(), form.rhs, problem.cost
    sizes = [(1, 1)] * form.inequalities + [(size, 0) for size in form.second_order]
    sizes += [(order * (order + 1) // 2, order) for order in form.semidefinite]
    firsts = form.equations + np.cumsum([0] + [size for size, _ in sizes])
    blocks = [Block(int(first), size, order) for first, (size, order) in zip(firsts, sizes, strict=False)]

    def prox(point: Array, barrier: float) -> Array:
        return np.concatenate([np.zeros(form.equations), *(block.prox(point[block.rows], barrier) for block in blocks)])

    slack, dual, sigma, barrier, count = 0 * b, 0 * b, 1.0, 0.0, 0
    x, iterations = np.zeros(c.size), 0
    while count < MOST_PASSES[solver]:
        scaling = scipy.linalg.block_diag(1e-3 * np.eye(form.equations), *(block.scaling for block in blocks))
        scaled, rhs, start = (np.linalg.solve(scaling, part) for part in (matrix, b, slack))
        normal = scaled.T @ scaled + 1e-9 * np.eye(c.size)
        factor = scipy.linalg.cho_factor(normal)
        w = anchor = start - sigma * scaling @ dual
        first = 0.0
        for step in range(1, MOST_PASSES[solver]):
            inner = prox(w, barrier)
            target = scaled.T @ (rhs - 2 * inner + w) - sigma * c
            x, passes = (
                conjugate_gradients(normal, target, x)
                if solver == "cg"
                else (scipy.linalg.cho_solve(factor, target), 1)
            )
            change = rhs - scaled @ x - inner
            count, iterations, residual = count + passes, iterations + 1, float(np.linalg.norm(change))
            first = first or residual
            if step % 2 == 0 and (residual <= 0.2 * first or step >= 0.05 * iterations):
                break
            w = anchor + step / (step + 1) * (w + 1.5 * change - anchor)
        w = w + change
        inner = prox(w, barrier)
        slack, dual = scaling @ inner, np.linalg.solve(scaling, inner - w) / sigma
        errors = [
            abs(matrix @ x + slack - b).max() / (1 + abs(b).max()),
            abs(matrix.T @ dual + c).max() / (1 + abs(c).max()),
        ]
        if max(*errors, abs(c @ x + b @ dual) / (1 + abs(c @ x))) <= eps:
            return count
        travel = np.linalg.norm(inner - start) / (np.linalg.norm(inner - w - start + anchor) + 1e-300)
        sigma *= float(np.clip(travel, 1e-3, 1e3)) ** 0.5
        barrier = 0.3 * residual**2 / b.size + 1e-300
        for block in blocks if metric != "fixed" else []:
            block.refit(w[block.rows], 10 * barrier, metric, CAPS[solver])
    return 2 * MOST_PASSES[solver]


def main() -> None:
    for solver in ("direct", "cg"):
        for metric in ("fixed", "scalar", "nt"):
            counts = [passes_for(Path(name), metric, solver) for name in sys.argv[1:]]
            print(f"{solver}, {metric}: {counts}, mean {shifted_geometric_mean(counts, 10):.0f}", flush=True)


if __name__ == "__main__":
    main()
