"""Runs each solver on each model, one at a time, and judges the answers."""

import math
import shlex
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

from bench.checker import check, pagerank_l1_bound
from bench.conic_checker import check_conic
from bench.conic_files import read_cbf, read_sdpa
from bench.instances import DAMPING, Instance, split_name
from bench.isolation import IsolatedFailure, isolated
from bench.lasso import read_lasso
from bench.problem import Problem, read_with_highs
from bench.results import Row, held_out_third, load_rows, save_rows
from bench.solvers import CONIC_SOLVERS, SOLVERS
from bench.task import Answer, Task

# Solvers differ in the details of their stopping tests, so every answer gets this much room.
ALLOWANCE = 2.0
LIMIT_USED_UP = 0.95  # solvers' clocks start at different points


@dataclass
class Rules:
    eps: float
    time_limit: float
    threads: int
    pass_limit: int | None = None
    # How often a refused solver runs again, asked for one more digit. Only its last run counts.
    tightenings: int = 0


def _convert(paths: tuple[Path, Path]) -> None:
    readers = {"cbf": read_cbf, "dat-s": read_sdpa, "libsvm": read_lasso}
    readers.get(split_name(paths[0])[1], read_with_highs)(paths[0]).save(paths[1])


def save_problem(instance: Instance, saved: Path) -> None:
    partial = saved.with_suffix(".partial")
    isolated(_convert, (instance.model, partial))
    partial.replace(saved)


def judge(row: Row, answer: Answer, problem: Problem, instance: Instance, rules: Rules) -> None:
    row.seconds, row.passes, row.trace = answer.seconds, answer.passes, answer.trace
    row.loop_seconds = answer.loop_seconds
    if answer.claim:
        row.objective, row.error, row.unchecked = answer.claim.objective, answer.claim.error, True
    elif answer.x is not None and answer.y is not None and (len(answer.y), len(answer.x)) == problem.matrix.shape:
        verdict = (check if problem.is_linear() else check_conic)(problem, answer.x, answer.y)
        row.objective, row.error = verdict.objective, verdict.error
        if instance.is_pagerank:
            row.l1_error_bound = pagerank_l1_bound(problem, answer.x, DAMPING)
    else:
        return
    row.solved = row.error <= ALLOWANCE * rules.eps and answer.seconds <= rules.time_limit
    if rules.pass_limit and answer.passes and answer.passes > rules.pass_limit:
        row.solved = False


def _run_once(instance: Instance, problem: Problem, entrant: str, task: Task, rules: Rules, end: float) -> Row:
    row = Row(instance.name, entrant, problem.matrix.nnz, False, False, rules.time_limit)
    try:
        patience = min(1.2 * rules.time_limit + 2 + problem.matrix.nnz / 2e5, max(0, end - time.monotonic()))
        answer, memory = isolated(SOLVERS[shlex.split(entrant)[0]], task, patience)
        row.memory_bytes = answer.memory_bytes or memory
        judge(row, answer, problem, instance, rules)
    except IsolatedFailure as failure:
        row.note = " ".join(str(failure).split())
    return row


def race_entrant(instance: Instance, saved: Path, entrant: str, rules: Rules, end: float = math.inf) -> Row:
    """An entrant is a solver's name and its options, such as "pdlp presolve" or "cuabip --linear-solver cg".

    Whatever still runs when time.monotonic() reaches `end` is killed.
    """
    problem = Problem.load(saved)
    options = shlex.split(entrant)[1:]
    spent = 0.0
    for tightening in range(rules.tightenings + 1):
        eps = rules.eps / 10**tightening
        task = Task(instance.model, saved, eps, rules.time_limit, rules.threads, options, rules.pass_limit)
        row = _run_once(instance, problem, entrant, task, rules, end)
        row.note = row.note or (f"asked for {eps:.0e}" if tightening else "")
        spent += row.seconds
        if row.solved or row.error is None or spent >= LIMIT_USED_UP * rules.time_limit:
            break
    return row


def run_entrant(instance: Instance, saved: Path, entrant: str, rules: Rules) -> Row:
    row = race_entrant(instance, saved, entrant, rules)
    outcome = "unsolved" if not row.solved else "unchecked" if row.unchecked else "solved"
    print(f"{row.problem:24} {entrant:36} {outcome:8} {row.seconds:8.3f} s {row.note}", file=sys.stderr)
    return row


def run_race(instances: list[Instance], entrants: list[str], rules: Rules, folder: Path) -> list[Row]:
    table = folder / "results.csv"
    saved = folder / "problem.pickle"
    rows = load_rows(table)
    held_out = held_out_third(instance.name for instance in instances)
    for instance in instances:
        done = {row.solver for row in rows if row.problem == instance.name}
        if done.issuperset(entrants):
            continue
        try:
            save_problem(instance, saved)
        except IsolatedFailure as failure:
            print(f"{instance.name}: left out, {failure}", file=sys.stderr)
            continue
        is_linear = Problem.load(saved).is_linear()
        for entrant in entrants:
            if entrant not in done and (is_linear or shlex.split(entrant)[0] in CONIC_SOLVERS):
                rows.append(replace(run_entrant(instance, saved, entrant, rules), held_out=instance.name in held_out))
                save_rows(table, rows)
    saved.unlink(missing_ok=True)
    names = {instance.name for instance in instances}
    return [row for row in rows if row.problem in names and row.solver in entrants]
