"""Several ranks against one process."""

import statistics
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from bench.families import as_mps, periods
from bench.suite.pages import Findings, figure, listed, paragraph, power, table
from bench.suite.passes import mean_passes
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import PROGRAM, Report

ITERATIVE = "--threads 1 --linear-solver iterative"
MOST_ITERATIONS = 40_000


def _periods_model(bench: Workbench) -> Path:
    model = bench.models / f"periods-{bench.plan.periods}.cuabip"
    if not model.exists():
        text = model.with_suffix(".mps")
        text.write_text(as_mps(periods(np.random.default_rng(bench.plan.periods), bench.plan.periods)))
        subprocess.run([PROGRAM, "convert", text, model], check=True, capture_output=True)
        text.unlink()
    return model


def _on_one_and_three(bench: Workbench, problem: PublicProblem) -> list[Report]:
    options = f"{ITERATIVE} --eps 1e-4 --iteration-limit {MOST_ITERATIONS}"
    return [bench.solve(problem.instance.model, options, ranks) for ranks in (1, 3)]


def _passes(bench: Workbench) -> tuple[list[str], str]:
    problems = bench.large_lps("lp-mixed")
    runs = list(zip(problems, map(partial(_on_one_and_three, bench), problems), strict=True))
    ratios = []
    for part in filter(None, (runs, [run for run in runs if run[0].held_out])):
        one, three = (mean_passes(reports[side]["matrix_passes"] for _, reports in part) for side in (0, 1))
        ratios.append(figure(three / one))
    lost = listed(lp.name for lp, (one, three) in runs if one["status"] == "optimal" != three["status"])
    row = ["passes on lp-mixed at 1e-4, 3 ranks over 1", "; held out, ".join(ratios)]
    return row, paragraph(f"Solved within {MOST_ITERATIONS:,} iterations on one rank and not on three: {lost}.")


def _speed(bench: Workbench, title: str, model: Path, eps: float) -> list[str]:
    options = f"{ITERATIVE} --presolve off --eps {eps}"
    runs = [[bench.solve(model, options, ranks, repeat) for ranks in (1, 2)] for repeat in range(bench.plan.repeats)]
    one, two = (statistics.median(run[side]["seconds"]["total"] for run in runs) for side in (0, 1))
    result = f"{figure(one / two)} times as fast: {figure(two)} s against {figure(one)}"
    return [f"2 ranks against 1 process, {title} at {power(eps)}", result]


def _memory(bench: Workbench) -> list[str]:
    model = bench.pagerank_model(bench.plan.memory_nodes)
    one, four = (bench.solve(model, ITERATIVE, ranks)["peak_memory_bytes"] / 1e6 for ranks in (1, 4))
    title = f"peak memory of the largest of 4 ranks, PageRank with {power(bench.plan.memory_nodes)} nodes"
    return [title, f"{figure(four / one, 2)} of one process's: {figure(four)} MB against {figure(one)}"]


def _bytes_sent(bench: Workbench, model: Path) -> list[int]:
    reports = (bench.solve(model, f"{ITERATIVE} --iteration-limit 1", ranks) for ranks in bench.plan.rank_counts)
    return [max(report["bytes_sent_per_pass"]) for report in reports]


def ranks(bench: Workbench) -> Findings:
    plan = bench.plan
    local, scattered = ("a production plan", _periods_model(bench)), bench.pagerank_model(plan.large_nodes)
    graph = f"PageRank with {power(plan.large_nodes)} nodes"
    passes, lost = _passes(bench)
    rows = [passes, _memory(bench), _speed(bench, *local, 1e-4), _speed(bench, graph, scattered, 1e-8)]
    sent = {local[0]: _bytes_sent(bench, local[1]), graph: _bytes_sent(bench, scattered)}
    header = "bytes that the busiest rank sends in a pass | " + " | ".join(f"{k} ranks" for k in plan.rank_counts)
    traffic = table(header, ([title, *map(figure, counts)] for title, counts in sent.items()))
    return Findings({"ranks": "\n\n".join([table("what | result", rows), lost, traffic])})
