"""The programs of cuPDLPx and HPR-LP-C, as of cuPDLPx 0.3.0 and HPR-LP-C's commit 358295c.

Each gets the LP as a minimization, because HPR-LP-C reads OBJSENSE and ignores it. Their times are the sums of the
phases that they report.
"""

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

from bench.isolation import run_bound
from bench.mps_writer import has_bound, write_mps
from bench.problem import Problem
from bench.task import Answer, Claim, Task

PROGRAMS = {"cupdlpx": "cupdlpx", "hprlp": "solve_mps_file"}


def rivals_on_path() -> list[str]:
    return [rival for rival, program in PROGRAMS.items() if shutil.which(program)]


def _output(command: list[object]) -> str:
    done = run_bound([str(word) for word in command])
    if done.returncode != 0:
        last_words = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        raise RuntimeError(f"{command[0]} ended with {done.returncode}: {last_words}")
    return done.stdout


def _figure(text: str, label: str, default: float | None = None) -> float:
    found = re.search(rf"^{re.escape(label)} *(\S+)", text, re.MULTILINE)
    if found:
        return float(found[1])
    if default is None:
        raise RuntimeError(f"its output has no '{label}'")
    return default


def run_cupdlpx(task: Task) -> Answer:
    problem = Problem.load(task.problem)
    options: list[object] = ["--eps_opt", task.eps, "--eps_feas", task.eps, "--time_limit", task.time_limit]
    options += ["--iter_limit", task.pass_limit] if task.pass_limit else []
    options += [] if "presolve" in task.options else ["--no_presolve"]
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.mps")
        write_mps(problem, model)
        _output([PROGRAMS["cupdlpx"], *options, model, folder])
        summary = Path(folder, "model_summary.txt").read_text()
        loop = _figure(summary, "Runtime (sec):")
        before = sum(_figure(summary, f"{phase} (sec):", 0) for phase in ("Presolve Time", "Precondition time"))
        answer = Answer(None, None, before + loop, _figure(summary, "Iterations Count:"), loop_seconds=loop)
        primal, dual = (Path(folder, f"model_{side}_solution.txt") for side in ("primal", "dual"))
        if primal.exists() and dual.exists():
            answer.x, answer.y = np.fromfile(primal, sep="\n"), np.zeros(problem.row_lower.size)
            answer.y[has_bound(problem)] = np.fromfile(dual, sep="\n")
    return answer


def run_hprlp(task: Task) -> Answer:
    """Its program writes no solution, so all that can be judged is what it says of one."""
    problem = Problem.load(task.problem)
    options: list[object] = ["--tol", task.eps, "--time-limit", task.time_limit]
    options += ["--max-iter", task.pass_limit] if task.pass_limit else []
    options += ["--presolve", "true" if "presolve" in task.options else "false"]
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.mps")
        write_mps(problem, model)
        log = _output([PROGRAMS["hprlp"], "--input", model, *options])
    loop = _figure(log, "Time:")
    phases = "PSLP presolve time:", "Setup (copy and allocation) time =", "Scaling time ="
    seconds = loop + sum(_figure(log, phase, 0) for phase in phases)
    answer = Answer(None, None, seconds, _figure(log, "Iterations:"), loop_seconds=loop)
    if re.search(r"^Status: OPTIMAL$", log, re.MULTILINE):
        # It prints these three if the original model fails its own test after postsolve.
        after_postsolve = (_figure(log, label, 0) for label in ("Primal Residual:", "Dual Residual:", "Relative Gap:"))
        error = max(_figure(log, "Residual:"), *after_postsolve)
        answer.claim = Claim(problem.sign * _figure(log, "Primal Objective:"), error)
    return answer
