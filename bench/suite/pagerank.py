"""PageRank against PDLP at equal error in the ranks, and growth with size."""

import json
import statistics
import tempfile
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench.checker import pagerank_l1_bound, true_ranks
from bench.instances import DAMPING, Instance, found_instances, generated_instances
from bench.isolation import isolated
from bench.problem import Array, Problem
from bench.results import shifted_geometric_mean
from bench.solvers import run_pdlp
from bench.suite.duels import TIME_SHIFT
from bench.suite.pages import Findings, figure, paragraph, power, table
from bench.suite.workbench import Workbench, run_program
from bench.task import Task, solving_seconds

# At a looser tolerance, the uniform vector passes the usual test.
RIVAL_EPS = 1e-8
MOST_HALVINGS = 20
THREADS = 2
DEGREE = 3
PILOT_SHARE = 0.01  # of the time limit


@dataclass
class Ranking:
    finished: bool
    seconds: float
    passes: float
    error: float  # the L1 distance to the true ranks


@dataclass
class Heat:
    title: str
    own: Ranking
    rival: Ranking
    held_out: bool = False

    def lead(self) -> str:
        if not self.own.finished:
            return "lost" if self.rival.finished else ""
        return ("" if self.rival.finished else "over ") + figure(self.rival.seconds / self.own.seconds, 2)


def _rank_with_cuabip(instance: Instance, truth: Array, eps: float, options: list[object]) -> Ranking:
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder, "ranks.json")
        report = run_program("pagerank", *instance.graph, *options, "--eps", eps, "--solution", solution)
        ranks = np.array(json.loads(solution.read_text())["columns"]["value"][: truth.size], dtype=float)
    error = float(abs(ranks - truth).sum())
    return Ranking(report["status"] == "optimal", solving_seconds(report), report["matrix_passes"], error)


def _at_better_threads(task: Task) -> Task:
    """PDLP's second thread slows it down on a small LP, so two short runs decide."""
    pilots = [replace(task, threads=threads, time_limit=task.time_limit * PILOT_SHARE) for threads in (1, THREADS)]
    answers = [isolated(run_pdlp, pilot)[0] for pilot in pilots]
    one, more = (answer.passes / answer.seconds for answer in answers)
    return replace(task, threads=THREADS if more > one else 1)


def _run_heat(bench: Workbench, instance: Instance) -> list[dict[str, Any]]:
    """PDLP goes first. cuabip's tolerance is then halved until its ranks are no worse than PDLP's."""
    limit = bench.plan.pagerank_limit
    saved = bench.saved_problem(instance)
    problem = Problem.load(saved)
    truth = true_ranks(problem, DAMPING)
    answer, _ = isolated(run_pdlp, _at_better_threads(Task(instance.model, saved, RIVAL_EPS, limit, THREADS)))
    rival = Ranking(answer.seconds < limit, answer.seconds, answer.passes, abs(answer.x[: truth.size] - truth).sum())
    eps = pagerank_l1_bound(problem, answer.x, DAMPING)
    eps = eps if rival.finished else min(eps, RIVAL_EPS)
    options: list[object] = ["--damping", DAMPING, "--threads", THREADS, "--time-limit", limit]
    for halvings in range(MOST_HALVINGS):
        rank = partial(_rank_with_cuabip, instance, truth, eps / 2**halvings, options)
        own = rank()
        if not own.finished or own.error <= rival.error:
            break
    own.finished &= bool(own.error <= rival.error)
    if own.finished:
        own.seconds = statistics.median([own.seconds, *(rank().seconds for _ in range(bench.plan.repeats - 1))])
    return [asdict(own), asdict(rival)]


def _heat(bench: Workbench, title: str, instance: Instance, held_out: bool = False) -> Heat:
    key = ["pagerank", instance.name, bench.plan.pagerank_limit]
    own, rival = bench.remember(key, partial(_run_heat, bench, instance))
    return Heat(title, Ranking(**own), Ranking(**rival), held_out)


def _mean_lead(heats: list[Heat], limit: float) -> str:
    own = shifted_geometric_mean((heat.own.seconds if heat.own.finished else limit for heat in heats), TIME_SHIFT)
    return figure(shifted_geometric_mean((heat.rival.seconds for heat in heats), TIME_SHIFT) / own, 2)


def _cells(heat: Heat) -> list[str]:
    sides = (heat.own, heat.rival)
    return [
        heat.title + (", held out" if heat.held_out else ""),
        ", ".join(power(side.error) for side in sides),
        " and ".join(f"{side.passes:,.0f}" for side in sides),
        ", ".join(figure(side.seconds) + ("" if side.finished else " (stopped)") for side in sides),
        heat.lead(),
    ]


def against_pdlp(bench: Workbench) -> Findings:
    plan = bench.plan
    generated = [
        _heat(bench, f"random graph, {power(nodes)} nodes", generated_instances([nodes], DEGREE, bench.models)[0])
        for nodes in plan.raced_nodes
    ]
    real = [
        _heat(bench, graph.name, found_instances([graph.instance.model], bench.models)[0], graph.held_out)
        for graph in bench.problems("graphs")
    ]
    header = "graph | error: cuabip, PDLP | passes | seconds | lead"
    parts = [table(header, map(_cells, generated + real))]
    headlines = []
    if real:
        held_out = [heat for heat in real if heat.held_out]
        leads = [_mean_lead(heats, plan.pagerank_limit) for heats in (real, held_out)]
        parts.append(paragraph("On the real graphs the mean lead is {}, and {} on the held-out ones.".format(*leads)))
        problems = f"PageRank of {len(held_out)} real graphs, as an LP"
        headlines.append([problems, "PDLP", f"{leads[1]} times as fast"])
    return Findings({"pagerank": "\n\n".join(parts)}, headlines)


def growth(bench: Workbench) -> Findings:
    def cells(nodes: int) -> list[str]:
        command = ["pagerank", "--nodes", nodes, "--damping", DAMPING, "--eps", RIVAL_EPS, "--threads", THREADS]
        report = bench.remember(command, partial(run_program, *command))
        sizes = (report["matrix_passes"], solving_seconds(report), report["peak_memory_bytes"] / 1e6)
        return [power(nodes), power(report["l1_error_bound"]), *map(figure, sizes)]

    header = "nodes | bound on the error | passes | seconds | peak memory (MB)"
    return Findings({"growth": table(header, map(cells, bench.plan.growth_nodes))})
