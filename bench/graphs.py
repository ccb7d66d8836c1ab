"""Seeded graphs that are as hard for PageRank as real ones: python -m bench.graphs NODES FILE

Degrees and the sizes of communities follow power laws. Each community sends its own share of links to the rest, so some
hang by a thread, and some small ones send none and are components of their own.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench.problem import Array

Indices = NDArray[np.int64]

DEGREE_TAIL = 1.4  # the share of nodes over a degree falls as this power of it
LEAST_DEGREE = 2
COMMUNITY_TAIL = 0.9
LEAST_COMMUNITY = 3
LARGEST_COMMUNITY_SHARE = 0.02  # of all nodes
LARGEST_COMPONENT = 20  # but for the giant one
COMPONENT_SHARE = 0.25  # of the communities up to that size
OUTWARD_SHARES = (0.02, 0.6)  # evenly on a logarithmic scale
ONE_WAY_SHARE = 0.3  # of a directed graph's edges


def _power_law(random: Generator, count: int, least: float, tail: float, most: float) -> Array:
    return np.asarray(np.minimum(least * (1 + random.pareto(tail, count)), most))


def _community_starts(random: Generator, nodes: int) -> Indices:
    largest = max(LARGEST_COMPONENT, LARGEST_COMMUNITY_SHARE * nodes)
    ends = _power_law(random, nodes // LEAST_COMMUNITY, LEAST_COMMUNITY, COMMUNITY_TAIL, largest).astype(int).cumsum()
    return np.concatenate([[0], ends[ends <= nodes - LEAST_COMMUNITY], [nodes]])


def _draw(random: Generator, weights: Array, first: Indices, end: Indices) -> Indices:
    """A node from each range, in proportion to its weight."""
    before = np.concatenate([[0], weights.cumsum()])
    places = random.uniform(before[first], before[end])
    return np.asarray(np.clip(before.searchsorted(places, side="right") - 1, first, end - 1))


def realistic_arcs(nodes: int, seed: int = 1, directed: bool = False) -> Indices:
    """A row for each arc. The nodes are numbered at random, and a directed graph has some without out-links."""
    random = np.random.default_rng(seed)
    starts = _community_starts(random, nodes)
    sizes = np.diff(starts)
    community = np.repeat(np.arange(sizes.size), sizes)
    least, most = np.log(OUTWARD_SHARES)
    outward = np.exp(random.uniform(least, most, sizes.size))
    outward[(sizes <= LARGEST_COMPONENT) & (random.random(sizes.size) < COMPONENT_SHARE)] = 0
    degree = _power_law(random, nodes, LEAST_DEGREE, DEGREE_TAIL, 3 * nodes**0.5)
    one = np.repeat(np.arange(nodes), (degree / 2).astype(int))
    leaves = random.random(one.size) < outward[community[one]]
    inside = _draw(random, degree, starts[community[one]], starts[community[one] + 1])
    anywhere = _draw(random, degree * outward[community], np.zeros_like(one), np.full_like(one, nodes))
    other = np.where(leaves, anywhere, inside)
    # In place of a loop, the community's next node.
    first = starts[community[one]]
    other = np.where(other == one, first + (one - first + 1) % sizes[community[one]], other)
    labels = random.permutation(nodes)
    one, other = labels[one], labels[other]
    kind = random.random(one.size) if directed else np.ones(one.size)
    forth, back = kind >= ONE_WAY_SHARE / 2, (kind < ONE_WAY_SHARE / 2) | (kind >= ONE_WAY_SHARE)
    keys = np.unique(np.concatenate([(one * nodes + other)[forth], (other * nodes + one)[back]]))
    return np.column_stack(np.divmod(keys, nodes))


def write_arcs(arcs: Indices, path: Path) -> None:
    np.savetxt(path, arcs, fmt="%d")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", type=lambda text: int(float(text)))
    parser.add_argument("file", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--directed", action="store_true")
    arguments = parser.parse_args()
    if arguments.nodes < LARGEST_COMPONENT:
        parser.error(f"a graph has at least {LARGEST_COMPONENT} nodes")
    write_arcs(realistic_arcs(arguments.nodes, arguments.seed, arguments.directed), arguments.file)


if __name__ == "__main__":
    main()
