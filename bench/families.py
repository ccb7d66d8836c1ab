"""Seeded LPs of kinds that are common at scale and rare in Netlib: python -m bench.families FOLDER"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from bench.problem import Array

# Costs, the matrix, each row's type as in MPS, the right-hand side, and the one upper bound of all columns.
Lp = tuple[Array, Any, str, Array, float]


def _sums(rows: int, columns: int) -> tuple[Any, Any]:
    """The row sums and the column sums of a table of variables."""
    return sparse.kron(sparse.eye(rows), np.ones((1, columns))), sparse.kron(np.ones((1, rows)), sparse.eye(columns))


def _distances(random: Generator, sources: int, targets: int) -> Array:
    offsets = random.random((sources, 1, 2)) - random.random((1, targets, 2))
    return np.asarray(np.linalg.norm(offsets, axis=2).ravel())


def cover(random: Generator, size: int) -> Lp:
    """Crew scheduling: each duty covers a few trips that are close in time, and some trips are popular."""
    trips, duties = 120 * size, 5000 * size
    popularity = random.pareto(1.5, trips) + 0.2
    matrix = sparse.lil_matrix((duties, trips))
    for duty in range(duties):
        near = (random.integers(trips) + np.arange(60)) % trips
        odds = popularity[near] / popularity[near].sum()
        matrix[duty, random.choice(near, random.integers(3, 11), replace=False, p=odds)] = 1
    return np.where(random.random(duties) < 0.7, 2.0, 1.0), matrix.T, "G" * trips, np.ones(trips), np.inf


def transport(random: Generator, size: int) -> Lp:
    sources, targets = 40 * size, 300
    supply, demand = random.uniform(1, 10, sources), random.uniform(1, 10, targets)
    rhs = np.concatenate([1.05 * supply * demand.sum() / supply.sum(), demand])
    matrix = sparse.vstack(_sums(sources, targets))
    return _distances(random, sources, targets), matrix, "L" * sources + "G" * targets, rhs, np.inf


def location(random: Generator, size: int) -> Lp:
    sites, clients = 20 * size, 200
    serves = sparse.bmat([[_sums(sites, clients)[1], None], [sparse.eye(sites * clients), -_sums(sites, clients)[0].T]])
    cost = np.concatenate([_distances(random, sites, clients), random.uniform(1, 3, sites)])
    rhs = np.concatenate([np.ones(clients), np.zeros(sites * clients)])
    return cost, serves, "E" * clients + "L" * (sites * clients), rhs, np.inf if size % 2 else 1


def flow(random: Generator, size: int) -> Lp:
    """Several goods share the arcs of a grid, with capacities that a dear detour can exceed."""
    side, goods = 12, 5 * size
    path = sparse.diags([1.0, -1.0], [0, -1], (side, side - 1))
    edges = sparse.hstack([sparse.kron(path, sparse.eye(side)), sparse.kron(sparse.eye(side), path)])
    arcs = sparse.hstack([edges, -edges])
    count = arcs.shape[1]
    matrix = sparse.bmat([[sparse.kron(sparse.eye(goods), arcs), None], [_sums(goods, count)[1], -sparse.eye(count)]])
    supply = random.normal(size=(goods, side * side))
    rhs = np.concatenate([(supply - supply.mean(axis=1, keepdims=True)).ravel(), random.uniform(0.1, 1, count) * size])
    cost = np.concatenate([random.uniform(1, 10, goods * count), np.full(count, 100.0)])
    return cost, matrix, "E" * supply.size + "L" * count, rhs, np.inf


def packing(random: Generator, size: int) -> Lp:
    rows, items = 500 * size, 3000 * size
    weights = sparse.random(rows, items, 6 / rows, random_state=random, data_rvs=lambda n: random.lognormal(size=n))
    weights += sparse.hstack([sparse.eye(rows)] * (items // rows))  # an item without weight would be unbounded
    return -random.lognormal(size=items), weights, "L" * rows, weights @ np.full(items, 0.25), np.inf if size % 2 else 1


def regression(random: Generator, size: int) -> Lp:
    """Least absolute deviations with nonnegative weights."""
    samples, features = 1500 * size, 200 * size
    data = sparse.random(samples, features, 8 / features, random_state=random)
    matrix = sparse.hstack([data, sparse.eye(samples), -sparse.eye(samples)])
    rhs = data @ random.random(features) + random.laplace(0, 0.1, samples)
    return np.concatenate([np.zeros(features), np.ones(2 * samples)]), matrix, "E" * samples, rhs, np.inf


def periods(random: Generator, size: int) -> Lp:
    """Production plans in which each period's stock goes to the next. Its matrix is banded."""
    count, goods, recipes = 100 * size, 100, 300
    yields = sparse.random(goods, recipes, 5 / goods, random_state=random) + sparse.eye(goods, recipes)
    own = sparse.hstack([yields, -sparse.eye(goods)])
    carried = sparse.eye(goods, recipes + goods, recipes)
    matrix = sparse.kron(sparse.eye(count), own) + sparse.kron(sparse.eye(count, k=-1), carried)
    cost = np.hstack([1 + random.random((count, recipes)), np.full((count, goods), 0.05)]).ravel()
    return cost, matrix, "G" * (count * goods), random.random(count * goods), 2


FAMILIES: list[Callable[[Generator, int], Lp]] = [cover, transport, location, flow, packing, regression, periods]


def as_mps(lp: Lp) -> str:
    cost, matrix, types, rhs, upper = lp
    by_column = sparse.csc_matrix(matrix)
    lines = ["NAME", "ROWS", " N cost", *(f" {kind} r{i}" for i, kind in enumerate(types)), "COLUMNS"]
    for j, price in enumerate(cost):
        entries = range(by_column.indptr[j], by_column.indptr[j + 1])
        lines += [f" x{j} cost {price}", *(f" x{j} r{by_column.indices[k]} {by_column.data[k]}" for k in entries)]
    lines += ["RHS", *(f" rhs r{i} {value}" for i, value in enumerate(rhs)), "BOUNDS"]
    lines += [f" UP bound x{j} {upper}" for j in range(len(cost)) if upper < np.inf]
    return "\n".join([*lines, "ENDATA\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", nargs="+", type=int, default=[1, 2, 3, 4])
    parser.add_argument("--only", choices=[family.__name__ for family in FAMILIES])
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for family in (family for family in FAMILIES if arguments.only in (None, family.__name__)):
        for size in arguments.sizes:
            lp = family(np.random.default_rng(size), size)
            (arguments.folder / f"{family.__name__}-{size}.mps").write_text(as_mps(lp))


if __name__ == "__main__":
    main()
