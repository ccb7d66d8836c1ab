"""The paper's random LASSO family. It gives the sizes and lambda; the density and the weights are our choice."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp

from bench.problem import Problem

DENSITY = 0.1


def write_lasso_data(samples: int, features: int, path: Path) -> None:
    random = np.random.default_rng(1)
    weights = random.standard_normal(features) * (random.random(features) < 0.5) / np.sqrt(features)
    lines = []
    for _ in range(samples):
        present = np.flatnonzero(random.random(features) < DENSITY)
        values = random.standard_normal(present.size).round(4)
        target = values @ weights[present] + 0.1 * random.standard_normal()
        lines.append(
            " ".join([f"{target:.6f}", *(f"{k + 1}:{v}" for k, v in zip(present, values.tolist(), strict=True))])
        )
    partial = path.with_suffix(".partial")
    partial.write_text("\n".join(lines) + "\n")
    partial.replace(path)


def read_lasso(path: Path) -> Problem:
    """The QP form in cuabip's order: each weight's two parts, counting features from 0, and then the residuals."""
    records = [np.array(line.replace(":", " ").split(), dtype=float) for line in path.read_text().splitlines()]
    targets = np.array([record[0] for record in records])
    pairs = np.concatenate([record[1:] for record in records]).reshape(-1, 2)
    data = sp.csr_matrix((pairs[:, 1], pairs[:, 0].astype(int), np.cumsum([0] + [r.size // 2 for r in records])))
    parts, samples = 2 * data.shape[1], targets.size
    is_weight = np.arange(parts + samples) < parts
    matrix = sp.hstack([sp.kron(data, [[1, -1]], format="csc"), sp.identity(samples)]).tocsc()
    cost = is_weight * abs(data.T @ targets).max() / 5
    problem = Problem(matrix, cost, np.where(is_weight, 0, -np.inf), np.full(cost.size, np.inf), targets, targets)
    problem.quadratic = sp.diags(2.0 * ~is_weight).tocsc()
    return problem
