"""Whole solves on the GPU: beside the rivals, and then alone on models too large for text files."""

import os
from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from bench.gpu_rivals import PROGRAMS, rivals_on_path
from bench.instances import Instance
from bench.isolation import MACHINE_BYTES
from bench.race import Rules, race_entrant
from bench.survey.journal import Outcome
from bench.survey.models import converted, expansion_model, pagerank_model, pagerank_words, saved_problem
from bench.survey.part import Part
from bench.task import solving_seconds

EPS, PAGERANK_EPS = 1e-6, 1e-8
TIGHTENINGS = 3
HOST_BYTES_PER_NODE = 400  # a little over the peak of a PageRank run
SECONDS_TO_END = 10  # from a solve's time limit until it is killed

Entry = tuple[Instance, Path, Rules]  # with the saved problem


def _race(part: Part, entry: Entry, entrant: str, title: str) -> None:
    instance, saved, rules = entry
    name = f"{instance.name}, {title}"
    if not part.has_time_for(name):
        return
    row = race_entrant(instance, saved, entrant, rules, part.end)
    figures = asdict(row) | {"solver": title, "eps": rules.eps, "time_limit": rules.time_limit}
    del figures["trace"]
    if row.solved:
        remarks = [f"{row.seconds:.3g} s", f"{row.passes:.0f} passes", "unchecked" if row.unchecked else "", row.note]
        part.enter(name, "ok", ", ".join(filter(None, remarks)), **figures)
    elif not part.seconds_left():
        part.enter(name, "not run", "the time ran out")
    else:
        # A rival's crash is a result of the race, and ours is a fault.
        has_crashed = title == "cuabip" and row.passes is None
        part.enter(name, "failed" if has_crashed else "unsolved", row.note or "no accepted answer", **figures)


def _raced_models(part: Part) -> Iterator[Entry]:
    makers: dict[str, tuple[Callable[[], Path], float]] = {}
    for place, path in enumerate(part.models):
        name = path.name.partition(".")[0]
        makers[f"{name}-{place}" if name in makers else name] = partial(converted, part, path, f"given-{place}"), EPS
    buses, nodes = part.plan.raced_buses, part.plan.raced_nodes
    makers[f"pagerank-{nodes}"] = partial(pagerank_model, part, nodes), PAGERANK_EPS
    makers[f"expansion-{buses}"] = partial(expansion_model, part, buses), EPS
    for name in filter(part.has_time_for, makers):
        make, eps = makers[name]
        with part.item(name):
            model = make()
            rules = Rules(eps, part.plan.race_limit, len(os.sched_getaffinity(0)), tightenings=TIGHTENINGS)
            yield Instance(name, model), saved_problem(part, model), rules


def race(part: Part) -> None:
    rivals = rivals_on_path()
    for absent in PROGRAMS.keys() - rivals:
        part.enter(absent, "skipped", f"{PROGRAMS[absent]} is not on the path")
    # The rivals' own test, and no work after the optimum.
    own = "cuabip --device cuda --linear-solver iterative --norm l2 --exact-zeros off"
    entries = []
    for entry in _raced_models(part):
        entries.append(entry)
        _race(part, entry, own, "cuabip")
        for rival in rivals:
            _race(part, entry, f"{rival} presolve", f"{rival} presolve")
    # Presolve is their default, so these runs come last.
    for entry in entries:
        for rival in rivals:
            _race(part, entry, rival, rival)


def _solve_alone(part: Part, name: str, words: list[object], eps: float, later_solves: int) -> None:
    seconds = part.seconds_left() / (1 + later_solves)
    limit = max(seconds / 2, seconds - SECONDS_TO_END)
    options = ["--device", "cuda", "--linear-solver", "iterative", "--eps", eps, "--time-limit", limit]
    report = part.report_of([*words, *options], part.seconds_left())
    status = report["status"]
    detail = f"{status}, {solving_seconds(report):.3g} s, {report['matrix_passes']:.0f} passes"
    report.pop("top", None)
    outcome: Outcome = "ok" if status == "optimal" else "unsolved" if status == "time_limit" else "failed"
    part.enter(name, outcome, detail, eps=eps, report=report)


def large(part: Part) -> None:
    """The largest graph comes last, and gets all the time that is left."""

    def pagerank(nodes: int, later_solves: int) -> None:
        name = f"pagerank-{nodes}"
        if nodes * HOST_BYTES_PER_NODE > MACHINE_BYTES:
            part.enter(name, "skipped", f"it needs {nodes * HOST_BYTES_PER_NODE / 1e9:.0f} GB of the host's memory")
        elif part.has_time_for(name):
            with part.item(name):
                _solve_alone(part, name, pagerank_words(nodes), PAGERANK_EPS, later_solves)

    first, *later = part.plan.large_nodes
    pagerank(first, 1 + len(later))
    name = f"expansion-{part.plan.large_buses}"
    if part.has_time_for(name):
        with part.item(name):
            # The largest graph takes about as long as two such solves.
            _solve_alone(part, name, ["solve", expansion_model(part, part.plan.large_buses)], EPS, 2 * len(later))
    for nodes in later:
        pagerank(nodes, 0)
