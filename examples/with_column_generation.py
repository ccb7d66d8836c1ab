"""Cutting stock by column generation: each round adds the pattern that the duals price highest."""

import cuabip
import numpy as np

ROLL = 100
WIDTHS = np.array([45, 36, 31, 14])
DEMAND = np.array([97, 610, 395, 211])


def best_pattern(prices: np.ndarray) -> np.ndarray:
    patterns = [np.zeros(WIDTHS.size)]
    for room in range(1, ROLL + 1):
        longer = [patterns[room - width] + np.eye(WIDTHS.size)[k] for k, width in enumerate(WIDTHS) if width <= room]
        patterns.append(max([patterns[-1], *longer], key=lambda pattern: float(pattern @ prices)))
    return patterns[-1]


solver = cuabip.Solver(cuabip.Problem(np.ones(WIDTHS.size), np.diag(ROLL // WIDTHS), row_lower=DEMAND), eps=1e-8)
while True:
    result = solver.solve()
    assert result.y is not None
    pattern = best_pattern(result.y)
    if pattern @ result.y <= 1 + 1e-6:
        break
    solver.add_columns(pattern[:, None], cost=1)
print(f"{result.objective:.2f}")
