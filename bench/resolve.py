"""Passes of a re-solve after each cost has moved by up to 1%, beside a cold solve: python -m bench.resolve FOLDER

Needs the cuabip package.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import cuabip
import numpy as np

from bench.instances import Instance, found_instances, parse_folder_arguments
from bench.results import held_out_third, shifted_geometric_mean


def compare(time_limit: float, instance: Instance) -> tuple[float, float, bool] | None:
    """None if the first solve fails, which leaves nothing to start from. A later failure counts twice its passes."""
    problem = cuabip.read(instance.model)
    solver = cuabip.Solver(problem, linear_solver="iterative", threads=1, time_limit=time_limit)
    if solver.solve().status != "optimal":
        return None
    cost = np.asarray(problem.cost)
    cost = cost * np.random.default_rng(1).uniform(0.99, 1.01, cost.size)
    solver.update(cost=cost)
    warm = solver.solve()
    cold = cuabip.solve(replace(problem, cost=cost), linear_solver="iterative", threads=1, time_limit=time_limit)
    if cold.status == "dual_infeasible":
        return None
    warm_passes, cold_passes = (r.matrix_passes * (1 if r.status == "optimal" else 2) for r in (warm, cold))
    return warm_passes, cold_passes, warm.reused_setup


def main() -> None:
    arguments = parse_folder_arguments(__doc__, time_limit=10.0)
    instances = found_instances(arguments.inputs, Path())
    with ThreadPoolExecutor(arguments.jobs) as pool:
        outcomes = list(zip(instances, pool.map(partial(compare, arguments.time_limit), instances), strict=True))
    held_out = held_out_third(instance.name for instance in instances)
    for title, part in ("all", outcomes), ("held out", [pair for pair in outcomes if pair[0].name in held_out]):
        rows = [row for _, row in part if row]
        warm, cold = (shifted_geometric_mean((row[k] for row in rows), 10) for k in (0, 1))
        print(
            f"{title}, {len(rows)} of {len(part)} models: {warm:.0f} passes against {cold:.0f} cold, "
            f"ratio {warm / cold:.3f}; the set-up was kept for {sum(row[2] for row in rows)}"
        )


if __name__ == "__main__":
    main()
