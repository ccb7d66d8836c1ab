"""What the sections of the race share: the problems, the generated models, and runs that are made only once."""

import json
import os
import subprocess
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from bench.instances import Instance, write_pagerank_model
from bench.problem import Problem
from bench.race import Rules, run_entrant, save_problem
from bench.results import Row, held_out_third
from bench.suite.journal import Journal
from bench.suite.plan import Plan
from bench.task import PROGRAM, RELAXED, Report

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class PublicProblem:
    set: str
    kind: str
    instance: Instance
    held_out: bool = False
    is_absent: bool = False

    @property
    def name(self) -> str:
        return self.instance.name


def run_program(*arguments: object, ranks: int = 1) -> Report:
    launcher = ["mpirun", "--oversubscribe", "--allow-run-as-root", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, str(PROGRAM), *map(str, arguments), "--quiet", "--device", "cpu", "--json", "-"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(f"{' '.join(command)}\n{done.stderr}")
    report: Report = json.loads(done.stdout)
    if report["status"] == "interrupted":  # its figures must not be kept
        raise KeyboardInterrupt
    return report


def side_by_side(measure: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """On all cores, so only for counts, which no clock decides."""
    pool = ThreadPoolExecutor(len(os.sched_getaffinity(0)))
    try:
        return list(pool.map(measure, items))
    finally:
        pool.shutdown(cancel_futures=True)


class Workbench:
    def __init__(self, plan: Plan, problems: list[PublicProblem], folder: Path) -> None:
        self.plan = plan
        self.folder = folder
        self.models = folder / "models"
        self.models.mkdir(parents=True, exist_ok=True)
        self.remember = Journal(folder / "journal.jsonl").remember
        self._problems = problems

    def problems(self, *sets: str) -> list[PublicProblem]:
        """Sets that were tuned on together share one held-out third, which an absent file does not shift."""
        chosen = [problem for problem in self._problems if problem.set in sets]
        held_out = held_out_third(problem.name for problem in chosen)
        return [replace(problem, held_out=problem.name in held_out) for problem in chosen if not problem.is_absent]

    def large_lps(self, *sets: str) -> list[PublicProblem]:
        return [problem for problem in self.problems("lp-mixed", "lp-large") if not sets or problem.set in sets]

    def hard_lps(self) -> dict[str, list[PublicProblem]]:
        """By the title of their row."""
        lps = self.problems("lp-hard")
        groups = {
            "energy models": [lp for lp in lps if lp.kind == "energy"],
            "other hard LPs": [lp for lp in lps if lp.kind != "energy"],
        }
        return {title: part for title, part in groups.items() if part}

    def solve(self, model: Path, options: str, ranks: int = 1, repeat: int = 0) -> Report:
        key = ["solve", model.parent.name, model.name, options, ranks, repeat]
        report: Report = self.remember(
            key, lambda: run_program("solve", model, *RELAXED, *options.split(), ranks=ranks)
        )
        return report

    def saved_problem(self, instance: Instance) -> Path:
        saved = self.models / f"{instance.model.parent.name}-{instance.model.name}.pickle"
        if not saved.exists():
            save_problem(instance, saved)
        return saved

    def nonzeros(self, instance: Instance) -> int:
        key = ["nonzeros", instance.model.parent.name, instance.name]
        return int(self.remember(key, lambda: Problem.load(self.saved_problem(instance)).matrix.nnz))

    def race(self, problem: PublicProblem, entrant: str, rules: Rules) -> Row:
        def measure() -> dict[str, Any]:
            return asdict(run_entrant(problem.instance, self.saved_problem(problem.instance), entrant, rules))

        row = Row(**self.remember(["race", problem.set, problem.name, entrant, asdict(rules)], measure))
        return replace(row, held_out=problem.held_out)

    def pagerank_model(self, nodes: int) -> Path:
        return write_pagerank_model(["--nodes", str(nodes)], self.models / f"pagerank-{nodes}.cuabip")
