"""Refits the decision tree: python -m bench.fit_tree FOLDER... --timings FILE [--write]

Runs every recipe on every model outside the held-out third, grows a small tree that minimizes the geometric mean of
the cost, and reports its gain on problem families that it was not fitted on.
"""

import argparse
import json
import math
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bench.charged_run import charged_run
from bench.instances import Instance, found_instances
from bench.problem import Array
from bench.results import held_out_third
from bench.task import PROGRAM

SOURCE = Path(__file__).resolve().parent.parent / "engine/choice/decision_tree.cpp"
DEPTH = 2
CUTS = 9  # tried on each feature
SMALLEST_LEAF = 4
LEAST_GAIN = 0.02  # in the mean logarithm of the cost over all samples


@dataclass
class Sample:
    name: str
    features: dict[str, float]
    seconds: dict[str, float]
    passes: dict[str, float]

    @property
    def family(self) -> str:
        return re.split(r"[^A-Za-z]", self.name)[0][:4] or self.name


@dataclass
class Split:
    feature: str
    threshold: float
    below: "Tree"
    above: "Tree"


Tree = Split | str
Costs = list[tuple[dict[str, float], dict[str, float]]]  # features, and the logarithm of each recipe's cost


def recipe_names() -> list[str]:
    usage = subprocess.run([PROGRAM, "solve", "--help"], capture_output=True, text=True, check=True).stdout
    return str(re.findall(r"--recipe auto\|([\w|-]+)", usage)[0]).split("|")


def measure(instance: Instance, recipes: list[str], eps: float, time_limit: float) -> Sample:
    sample = Sample(instance.name, {}, {}, {})
    limits = f"--norm l2 --eps {1e-8 if instance.is_pagerank else eps} --threads 1 --time-limit {time_limit}"
    for recipe in recipes:
        run = charged_run(instance.model, f"--switching off --recipe {recipe} {limits}")
        sample.seconds[recipe], sample.passes[recipe] = run.seconds, run.passes
        for listing in re.findall(r"recipe: \S+ \((.*)\)", run.log):
            sample.features = {name: float(value) for name, value in map(str.split, listing.split(","))}
    return sample


def best_recipe(costs: Costs) -> tuple[float, str]:
    return min((sum(cost[recipe] for _, cost in costs), recipe) for recipe in costs[0][1])


def thresholds(values: Array) -> list[float]:
    """Zero, and a few that cut the values evenly. Just above zero, a share would measure a problem's size."""
    cuts = {float(f"{cut:.2g}") for cut in np.quantile(values, np.linspace(0, 1, CUTS + 2)[1:-1], method="midpoint")}
    if len(levels := np.unique(values)) <= CUTS:
        cuts = {float(f"{cut:.2g}") for cut in (levels[:-1] + levels[1:]) / 2}
    return sorted({cut for cut in cuts if cut >= 0.01} | {0.0})


def fit(costs: Costs) -> Tree:
    """Tries every tree of DEPTH, because the best first split is often one that gains nothing by itself."""
    recipes = list(costs[0][1])
    table = np.array([[cost[recipe] for recipe in recipes] for _, cost in costs])
    columns = {feature: np.array([features[feature] for features, _ in costs]) for feature in costs[0][0]}
    tests = [(feature, cut, values <= cut) for feature, values in columns.items() for cut in thresholds(values)]

    def grow(members: Any, depth: int) -> tuple[float, Tree]:
        totals = table[members].sum(axis=0)
        best: tuple[float, Tree] = (totals.min(), recipes[totals.argmin()])
        for feature, cut, is_below in tests if depth > 0 else []:
            sides = members & is_below, members & ~is_below
            if min(side.sum() for side in sides) >= SMALLEST_LEAF:
                below, above = (grow(side, depth - 1) for side in sides)
                total = below[0] + above[0] + LEAST_GAIN * len(costs)
                best = (total, Split(feature, cut, below[1], above[1])) if total < best[0] else best
        return best

    return grow(np.full(len(costs), True), DEPTH)[1]


def choose(tree: Tree, features: dict[str, float]) -> str:
    while isinstance(tree, Split):
        tree = tree.below if features[tree.feature] <= tree.threshold else tree.above
    return tree


def gain_on_unseen_families(costs: Costs, families: list[str]) -> float:
    """The best single recipe's cost over the tree's, both fitted without the family that they are tried on."""
    saved = 0.0
    for family in sorted(set(families)):
        others = [sample for sample, its in zip(costs, families, strict=True) if its != family]
        recipe, tree = best_recipe(others)[1], fit(others)
        own = (sample for sample, its in zip(costs, families, strict=True) if its == family)
        saved += sum(cost[recipe] - cost[choose(tree, features)] for features, cost in own)
    return math.exp(saved / len(costs))


def as_code(tree: Tree, indent: str = "  ") -> str:
    if not isinstance(tree, Split):
        return f'{indent}return "{tree}";\n'
    branch = f"{indent}if (features.{tree.feature} <= {tree.threshold:g}) {{\n{as_code(tree.below, indent + '  ')}"
    return f"{branch}{indent}}}\n{as_code(tree.above, indent)}"


def as_source(tree: Tree) -> str:
    return (
        '// Written by bench/fit_tree.py.\n#include "engine/choice/features.h"\n\nnamespace cuabip {\n\n'
        f"std::string_view choose_recipe([[maybe_unused]] const Features& features) {{\n{as_code(tree)}}}\n\n"
        "}  // namespace cuabip\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", type=Path)
    parser.add_argument("--timings", type=Path, required=True, help="JSON Lines; a rerun adds only what is missing")
    parser.add_argument("--cost", choices=["seconds", "passes"], default="seconds")
    parser.add_argument("--eps", type=float, default=1e-6)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--write", action="store_true", help=f"replace {SOURCE.name}")
    arguments = parser.parse_args()
    arguments.timings.touch()
    samples = [Sample(**json.loads(line)) for line in arguments.timings.read_text().splitlines()]
    recipes = recipe_names()
    for path in arguments.inputs:
        instances = found_instances([path], arguments.timings.parent)
        held_out = held_out_third(i.name for i in instances) if path.is_dir() else set()
        skipped = {sample.name for sample in samples} | held_out
        with ThreadPoolExecutor(arguments.jobs) as pool, arguments.timings.open("a") as file:
            wanted = [instance for instance in instances if instance.name not in skipped]
            for sample in pool.map(lambda i: measure(i, recipes, arguments.eps, arguments.time_limit), wanted):
                samples.append(sample)
                print(json.dumps(asdict(sample)), file=file, flush=True)
    samples = [sample for sample in samples if sample.features]
    shift = 0.005 if arguments.cost == "seconds" else 10
    costs = [(s.features, {r: math.log(c + shift) for r, c in getattr(s, arguments.cost).items()}) for s in samples]
    gain = gain_on_unseen_families(costs, [sample.family for sample in samples])
    source = as_source(fit(costs))
    print(source)
    print(f"{len(samples)} models; on unseen families the tree is {gain:.2f} times as fast as the best one recipe")
    if arguments.write:
        SOURCE.write_text(source)


if __name__ == "__main__":
    main()
