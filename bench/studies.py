"""Sweeps, re-solves and conflicts: python -m bench.studies [LPS...] [--only SECTION...]

Needs the cuabip package. The LPs are for the section `variants`. With an older package, which has no solve_many, the
loop alone is timed.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import cuabip
import highspy
import numpy as np
import scipy.sparse as sp

from bench.expansion import Shape, expansion
from bench.results import shifted_geometric_mean

THREADS = 2
VARIANTS = 64
CAPS = 10


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def in_a_loop(problem: cuabip.Problem, field: str, values: Any) -> list[cuabip.Result]:
    solver, results = cuabip.Solver(problem, threads=THREADS), []
    for one in values:
        solver.update(**{field: one})
        results.append(solver.solve())
    return results


def all_at_once(problem: cuabip.Problem, field: str, values: Any) -> list[cuabip.Result]:
    return cuabip.Solver(problem, threads=THREADS).solve_many(**{field: values})


def variants(models: list[Path]) -> Iterator[str]:
    way = all_at_once if hasattr(cuabip.Solver, "solve_many") else in_a_loop
    times = []
    for path in models:
        problem = cuabip.read(path)
        costs = np.asarray(problem.cost) * np.random.default_rng(1).uniform(0.7, 1.3, (VARIANTS, np.size(problem.cost)))
        seconds, results = timed(partial(way, problem, "cost", costs))
        times.append(seconds)
        yield (
            f"{path.name}: {seconds:.2f} s, {sum(r.status == 'optimal' for r in results)} optimal, "
            f"{sum(r.factorizations for r in results)} factorizations, "
            f"{sum(r.reused_setup for r in results)} kept set-ups"
        )
    if times:
        yield f"{way.__name__}: {shifted_geometric_mean(times, 0):.3f} s in the mean"


def generated_year(hours: int) -> tuple[Any, int]:
    """Of one bus, and the row of its emissions cap."""
    lp = expansion(Shape(buses=1, hours=hours))
    problem = cuabip.Problem(lp.cost, lp.matrix, lp.row_lower, lp.row_upper, lp.column_lower, lp.column_upper)
    return problem, int(np.diff(sp.csr_array(lp.matrix).indptr).argmax())


def caps(_: list[Path]) -> Iterator[str]:
    problem, cap = generated_year(8760)
    bounds = np.tile(problem.row_upper, (CAPS, 1))
    bounds[:, cap] *= np.linspace(1, 0.1, CAPS)
    cold, _result = timed(lambda: cuabip.solve(problem, threads=THREADS))
    seconds, results = timed(lambda: all_at_once(problem, "row_upper", bounds))
    yield f"{CAPS} caps: {seconds:.1f} s, {seconds / cold:.1f} cold solves, steps {[r.factorizations for r in results]}"


def highs_of(problem: Any) -> Any:
    """With the primal simplex method, which suits new costs and new columns."""
    highs, matrix = highspy.Highs(), sp.csc_array(problem.A)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("simplex_strategy", 4)
    highs.addRows(matrix.shape[0], problem.row_lower, problem.row_upper, 0, [], [], [])
    bounds = problem.column_lower, problem.column_upper
    highs.addCols(matrix.shape[1], problem.cost, *bounds, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    return highs


def metabolic_network(metabolites: int = 700, reactions: int = 1100) -> Any:
    """Each reaction turns a metabolite into one or two near it, and some use a few common cofactors."""
    random = np.random.default_rng(1)
    matrix = sp.lil_array((metabolites, reactions))
    for reaction in range(reactions):
        source = reaction % metabolites
        if random.random() > 0.08:
            matrix[(source + random.integers(1, 12, random.integers(1, 3))) % metabolites, reaction] = 1
            if random.random() < 0.3:
                matrix[random.choice(10, 2, replace=False), reaction] = [1, -1]
        matrix[source, reaction] = -1
    lower = np.where(random.random(reactions) < 0.4, -random.uniform(10, 1000, reactions), 0)
    zeros = np.zeros(metabolites)
    return cuabip.Problem(np.zeros(reactions), matrix.tocsc(), zeros, zeros, lower, np.full(reactions, 1000.0))


def flux_variability(_: list[Path]) -> Iterator[str]:
    problem = metabolic_network()
    unit = np.eye(problem.cost.size)[::11]
    costs = np.concatenate([unit, -unit])

    def with_highs() -> list[float]:
        highs, values = highs_of(problem), []
        for cost in costs:
            highs.changeColsCost(cost.size, np.arange(cost.size), cost)
            highs.run()
            values.append(highs.getObjectiveValue())
        return values

    theirs, expected = timed(with_highs)
    for way in (in_a_loop, all_at_once) if hasattr(cuabip.Solver, "solve_many") else (in_a_loop,):
        ours, results = timed(partial(way, problem, "cost", costs))
        np.testing.assert_allclose([result.objective for result in results], expected, rtol=1e-4, atol=1e-4)
        yield f"{len(costs)} fluxes {way.__name__}: {ours:.2f} s, HiGHS {theirs:.2f} s: {ours / theirs:.1f} times"


def column_generation(_: list[Path]) -> Iterator[str]:
    """Cutting stock from a pool of patterns, ten at a time. Only the solver's calls are timed."""
    random, items = np.random.default_rng(1), 300
    pool = sp.random_array((items, 20_000), density=5 / items, rng=random, format="csc")
    pool.data = random.integers(1, 4, pool.nnz).astype(float)
    ones, none = np.ones(items), np.full(items, np.inf)
    problem = cuabip.Problem(ones, sp.eye_array(items), random.uniform(10, 100, items), none, 0 * ones, none)

    def generate(prices_after: Callable[[Any], Any]) -> tuple[float, int]:
        seconds, rounds, new = 0.0, 0, pool[:, :0]
        while rounds == 0 or new.shape[1]:
            own, prices = timed(lambda: prices_after(new))  # noqa: B023
            gains = pool.T @ prices
            best = np.argsort(-gains)[:10]
            seconds, rounds, new = seconds + own, rounds + 1, pool[:, best[gains[best] > 1 + 1e-5]]
        return seconds, rounds

    solver, highs = cuabip.Solver(problem, threads=THREADS), highs_of(problem)

    def with_cuabip(new: Any) -> Any:
        solver.add_columns(new, cost=1)
        return solver.solve().y

    def with_highs(new: Any) -> Any:
        count = new.shape[1]
        highs.addCols(
            count, ones[:count], 0 * ones[:count], none[:count], new.nnz, new.indptr[:-1], new.indices, new.data
        )
        highs.run()
        return np.array(highs.getSolution().row_dual)

    (ours, own_rounds), (theirs, rounds) = generate(with_cuabip), generate(with_highs)
    yield f"{own_rounds} rounds in {ours:.2f} s, HiGHS {rounds} in {theirs:.2f} s: {ours / theirs:.1f} times"


def conflict(_: list[Path]) -> Iterator[str]:
    for hours in (500, 2000):
        problem, cap = generated_year(hours)
        upper, limits = problem.row_upper.copy(), problem.column_upper.copy()
        lengths = np.diff(sp.csc_array(problem.A).indptr)
        is_capacity, is_lost_load = lengths > hours / 4, lengths == 1
        limits[is_capacity] = 1.05 * np.asarray(cuabip.solve(problem).x)[is_capacity]
        limits[is_lost_load], upper[cap] = 0, 0.2 * upper[cap]
        solver = cuabip.Solver(replace(problem, row_upper=upper, column_upper=limits), threads=THREADS)
        solving, _result = timed(solver.solve)
        seconds, found = timed(solver.explain)
        cost = f"{seconds:.2f} s, {seconds / solving:.1f} solves"
        yield f"{len(found.rows)} rows, irreducible {found.irreducible}: {cost}"


SECTIONS = {section.__name__: section for section in (variants, caps, flux_variability, column_generation, conflict)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, nargs="*")
    parser.add_argument("--only", nargs="+", choices=list(SECTIONS), default=list(SECTIONS))
    arguments = parser.parse_args()
    for name in arguments.only:
        for line in SECTIONS[name](arguments.models):
            print(f"{name}: {line}", flush=True)


if __name__ == "__main__":
    main()
