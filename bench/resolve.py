"""Passes of a re-solve after a change of 1%, beside a cold solve: python -m bench.resolve FOLDER

Each cost moves by up to 1%; or a random 1% of the costs move by up to 10%; or a random 1% of the rows or columns is
left out of the first solve and then added. Needs the cuabip package.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cuabip
import numpy as np

from bench.instances import Instance, found_instances, parse_folder_arguments
from bench.results import held_out_third, shifted_geometric_mean

# A change first takes a solver of the problem to the earlier one, and returns what brings it back.
Change = Callable[[Any, cuabip.Solver], Callable[[], None]]


def one_percent_of(count: int) -> Any:
    return np.random.default_rng(1).choice(count, max(1, count // 100), replace=False)


def move_all_costs(problem: Any, solver: cuabip.Solver) -> Callable[[], None]:
    solver.update(cost=problem.cost * np.random.default_rng(1).uniform(0.99, 1.01, problem.cost.size))
    return partial(solver.update, cost=problem.cost)


def move_few_costs(problem: Any, solver: cuabip.Solver) -> Callable[[], None]:
    cost, moved = problem.cost.copy(), np.flatnonzero(problem.cost)
    moved = moved[one_percent_of(moved.size)] if moved.size else moved
    cost[moved] *= np.random.default_rng(2).uniform(0.9, 1.1, moved.size)
    solver.update(cost=cost)
    return partial(solver.update, cost=problem.cost)


def add_rows(problem: Any, solver: cuabip.Solver) -> Callable[[], None]:
    rows = one_percent_of(problem.row_lower.size)
    solver.delete_rows(rows)
    return partial(solver.add_rows, problem.A.tocsr()[rows], problem.row_lower[rows], problem.row_upper[rows])


def add_columns(problem: Any, solver: cuabip.Solver) -> Callable[[], None]:
    columns = one_percent_of(problem.cost.size)
    solver.delete_columns(columns)
    vectors = (problem.cost, problem.column_lower, problem.column_upper)
    return partial(solver.add_columns, problem.A[:, columns], *(vector[columns] for vector in vectors))


CHANGES: list[Change] = [move_all_costs, move_few_costs, add_rows, add_columns]


def compare(time_limit: float, instance: Instance) -> dict[Change, tuple[float, float]]:
    """Leaves a change out unless the cold and the earlier solve find an optimum. A later failure counts twice."""
    problem = replace(cuabip.read(instance.model, relax_integers=True), column_names=(), row_names=())
    make = partial(cuabip.Solver, problem, linear_solver="iterative", threads=1, time_limit=time_limit)
    cold = make().solve()
    passes = {}
    for change in CHANGES if cold.status == "optimal" else ():
        solver = make()
        restore = change(problem, solver)
        if solver.solve().status == "optimal":
            restore()
            warm = solver.solve()
            passes[change] = warm.matrix_passes * (1 if warm.status == "optimal" else 2), cold.matrix_passes
    return passes


def main() -> None:
    arguments = parse_folder_arguments(__doc__, time_limit=10.0)
    instances = found_instances(arguments.inputs, Path())
    with ThreadPoolExecutor(arguments.jobs) as pool:
        outcomes = list(zip(instances, pool.map(partial(compare, arguments.time_limit), instances), strict=True))
    held_out = held_out_third(instance.name for instance in instances)
    for title, part in ("all", outcomes), ("held out", [pair for pair in outcomes if pair[0].name in held_out]):
        for change in CHANGES:
            rows = [passes[change] for _, passes in part if change in passes]
            if rows:
                warm, cold = (shifted_geometric_mean((row[k] for row in rows), 10) for k in (0, 1))
                print(
                    f"{change.__name__}, {title}, {len(rows)} of {len(part)} models: {warm:.0f} passes against "
                    f"{cold:.0f} cold, ratio {warm / cold:.3f}"
                )


if __name__ == "__main__":
    main()
