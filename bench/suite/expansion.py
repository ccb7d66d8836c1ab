"""Generated capacity-expansion LPs: growth with size, and how exact their prices are."""

import subprocess
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bench.checker import check
from bench.expansion import HOURS_IN_A_YEAR, Shape, write_expansion
from bench.instances import Instance
from bench.isolation import isolated
from bench.problem import Array, Problem
from bench.race import ALLOWANCE
from bench.results import Row
from bench.solvers import run_cuabip, run_highs_ipm
from bench.suite.duels import timed_rules
from bench.suite.pages import Findings, figure, paragraph, power, table
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import PROGRAM, Answer, Report, Task

THREADS = 2
UNSEEN_SEEDS = (1, 2, 3)  # the method was tuned on seed 0
# Each with its entrant and tolerance.
GROWTH_COLUMNS = {
    "cuabip": ("cuabip --device cpu", 1e-6),
    "cuabip without factoring, to 1e-4": ("cuabip --device cpu --linear-solver iterative", 1e-4),
}
PROBED_STEPS, PROBED_PASSES = 7, 240  # the iteration limits of a run that only shows the cost
REFERENCE_EPS = 1e-9
PRICED_RUNS = [("direct", 1e-4), ("direct", 1e-6), ("direct", 1e-8), ("iterative", 1e-4), ("iterative", 1e-6)]


def _name(shape: Shape) -> str:
    return f"expansion-{shape.buses}x{shape.hours}-{shape.seed}"


def _instance(bench: Workbench, shape: Shape) -> Instance:
    return Instance(_name(shape), write_expansion(shape, bench.models / f"{_name(shape)}.mps"))


def _gigabytes(size: float | None) -> str:
    return f"{figure((size or 0) / 1e9, 2)} GB"


def _whole_solves(bench: Workbench) -> str:
    """An entrant that fails on one size does not meet the next."""
    plan = bench.plan
    last: dict[str, Row] = {}
    rows = []
    for buses in plan.solved_buses:
        problem = PublicProblem("expansion", "", _instance(bench, Shape(buses, plan.expansion_hours, UNSEEN_SEEDS[0])))
        cells = []
        for title, (entrant, eps) in GROWTH_COLUMNS.items():
            if title in last and not last[title].solved:
                cells.append("not run")
                continue
            run = last[title] = bench.race(problem, entrant, timed_rules(eps, plan.expansion_limit, THREADS))
            solved = f"{figure(run.seconds, 2)} s, {_gigabytes(run.memory_bytes)}"
            cells.append(solved if run.solved else f"no accepted answer in {figure(plan.expansion_limit)} s")
        rows.append([buses, figure(bench.nonzeros(problem.instance), 2), *cells])
    return table(" | ".join(["buses", "nonzeros", *GROWTH_COLUMNS]), rows)


def _write_binary(shape: Shape, model: Path) -> None:
    text = write_expansion(shape, model.with_suffix(".text.mps"))
    subprocess.run([PROGRAM, "convert", text, model], check=True, capture_output=True)
    text.unlink()


def cost_of(report: Report, unit: str) -> str:
    """`unit` is the report's key for what is counted."""
    if report["status"] == "error":
        return f"refused: {report['error'].partition(':')[0]}"
    seconds = report["seconds"]
    each = figure(seconds["solve"] / max(1, report[unit]), 2)
    return f"{figure(seconds['setup'], 2)} s, then {each} s each; {_gigabytes(report['peak_memory_bytes'])}"


def _first_steps(bench: Workbench) -> str:
    rows = []
    for buses in bench.plan.probed_buses:
        shape = Shape(buses, bench.plan.expansion_hours, UNSEEN_SEEDS[0])
        model = bench.models / f"{_name(shape)}.cuabip"
        if not model.exists():
            isolated(partial(_write_binary, shape), model)  # so that its memory is free again for the solves
        direct, iterative = (
            bench.solve(model, f"--threads {THREADS} --linear-solver {path} --iteration-limit {limit}")
            for path, limit in (("direct", PROBED_STEPS), ("iterative", PROBED_PASSES))
        )
        costs = [cost_of(direct, "factorizations"), cost_of(iterative, "matrix_passes")]
        rows.append([buses, figure(iterative["size"]["nonzeros"], 2), *costs])
    return table("buses | nonzeros | factoring: set-up, steps, memory | iterating: set-up, passes, memory", rows)


def growth(bench: Workbench) -> Findings:
    return Findings({"expansion": _whole_solves(bench), "expansion_steps": _first_steps(bench)})


def accepted_answer(solver: Callable[[Task], Answer], task: Task) -> tuple[Array, Array, float]:
    """The point, its multipliers and the seconds. A solver that stalls returns a point too, which must not count."""
    answer, _ = isolated(solver, task)
    x, y = answer.x, answer.y
    if x is None or y is None or check(Problem.load(task.problem), x, y).error > ALLOWANCE * task.eps:
        raise SystemExit(f"{task.model.name}: the checker refuses the answer of {solver.__name__} at {task.eps}")
    return x, y, answer.seconds


def _price_errors(bench: Workbench, shape: Shape) -> dict[str, list[float]]:
    """The generator's first rows balance each bus in each snapshot, so their multipliers are the prices."""
    instance = _instance(bench, shape)
    task = Task(instance.model, bench.saved_problem(instance), REFERENCE_EPS, bench.plan.expansion_limit, THREADS)
    cost = Problem.load(task.problem).cost
    balances, duration = shape.buses * shape.hours, HOURS_IN_A_YEAR / shape.hours
    # IPX, because HiPO stalls on these models before 1e-9.
    true_x, true_y, _ = accepted_answer(run_highs_ipm, replace(task, options=["presolve"]))
    errors = {"prices": [float(true_y[:balances].mean()) / duration]}
    for path, eps in PRICED_RUNS:
        options = ["--device", "cpu", "--linear-solver", path]
        x, y, seconds = accepted_answer(run_cuabip, replace(task, eps=eps, options=options))
        misses = abs(y - true_y)[:balances] / duration
        in_cost = float(abs(cost @ (x - true_x)) / (cost @ true_x))
        errors[f"{path} {eps}"] = [seconds, in_cost, misses.mean(), np.quantile(misses, 0.99), misses.max()]
    return errors


def prices(bench: Workbench) -> Findings:
    shapes = [Shape(bench.plan.priced_buses, bench.plan.priced_hours, seed) for seed in UNSEEN_SEEDS]
    models = [bench.remember(["prices", _name(shape)], partial(_price_errors, bench, shape)) for shape in shapes]
    rows = []
    for path, eps in PRICED_RUNS:
        seconds, in_cost, *in_prices = np.max([model[f"{path} {eps}"] for model in models], axis=0)
        rows.append([f"`{path}`", power(eps), figure(seconds, 2), power(in_cost), *(figure(e, 2) for e in in_prices)])
    header = "path | tolerance | seconds | relative error of the cost | of a price (€/MWh): mean | 99% under | worst"
    level = paragraph(f"The mean price is {figure(np.mean([model['prices'] for model in models]), 2)} €/MWh.")
    return Findings({"prices": f"{table(header, rows)}\n\n{level}"})
