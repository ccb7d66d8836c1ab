"""The speed of single parts: reading, set-up, the kernels, the factorization, and threads on a shared machine."""

import json
import os
import re
import statistics
import subprocess
import sys
from functools import partial

from bench.reading import time_reading
from bench.suite.pages import Findings, figure, power, table
from bench.suite.workbench import PublicProblem, Workbench, run_program
from bench.task import PROGRAM, solving_seconds

FACTORED_LPS = 4  # those with the most flops, from the held-out third and from the rest
# Without the peak memory, since a child's counts that of this process.
READING_COLUMNS = ["MPS (MB)", "cuabip (s)", "HiGHS (s)", "binary model (s)"]
STEP_TITLES = {"cpu/cg_step": "a CG step", "cpu/linearized_step": "a linearized step"}


def _output(tool: str, *arguments: object) -> str:
    command = [str(PROGRAM.with_name(tool)), *map(str, arguments)]
    environment = {**os.environ, "OMP_THREAD_LIMIT": "2"}  # CHOLMOD asks for four, whatever the machine
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout


def _kernels(bench: Workbench) -> list[list[str]]:
    options = ["--benchmark_filter=cpu/", "--benchmark_format=json"]
    results = json.loads(bench.remember(["kernels"], partial(_output, "kernel_bench", *options)))["benchmarks"]
    rates = {result["name"].removesuffix("/real_time"): figure(result["bytes"] / 1e9, 2) for result in results}
    return [
        [
            f"{title} on a large banded matrix",
            f"{rates[step]} GB/s, where a bandwidth test gets {rates['cpu/bandwidth']}",
        ]
        for step, title in STEP_TITLES.items()
    ]


def _set_up(bench: Workbench) -> list[str]:
    model = bench.pagerank_model(bench.plan.large_nodes)
    reports = [bench.solve(model, "--eps 1e-8 --threads 2", repeat=repeat) for repeat in range(bench.plan.repeats)]
    passes = statistics.median(
        report["matrix_passes"] * (seconds["presolve"] + seconds["setup"]) / seconds["solve"]
        for report in reports
        for seconds in [report["seconds"]]
    )
    title = f"presolve and set-up, PageRank with {power(bench.plan.large_nodes)} nodes"
    return [title, f"as long as {figure(passes, 2)} of the solve's passes"]


def _beside_a_busy_process(bench: Workbench) -> list[str]:
    nodes = bench.plan.raced_nodes[-1]
    solve = partial(run_program, "solve", bench.pagerank_model(nodes), "--eps", 1e-10, "--threads")

    def measure() -> float:
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
            try:
                runs = [[solving_seconds(solve(threads)) for threads in (1, 2)] for _ in range(bench.plan.repeats)]
            finally:
                busy.kill()
        return statistics.median(two / one for one, two in runs)

    ratio = bench.remember(["beside a busy process", nodes], measure)
    return [
        f"two threads beside a busy process, PageRank with {power(nodes)} nodes",
        f"{figure(ratio)} times one thread's time",
    ]


def _factorizations(bench: Workbench) -> str:
    def cells(lp: PublicProblem) -> list[str]:
        line = bench.remember(["factor", lp.name], partial(_output, "factor_bench", 2, lp.instance.model))
        figures = re.findall(r"(\S+) Gflop; cuabip (\S+) Gflop/s, CHOLMOD (\S+),", line)[0]
        return [lp.name + (", held out" if lp.held_out else ""), *figures]

    rows = []
    for held_out in (False, True):
        part = [cells(lp) for lp in bench.large_lps() if lp.held_out == held_out]
        rows += sorted(part, key=lambda row: float(row[1]), reverse=True)[:FACTORED_LPS]
    return table("LP | Gflop | cuabip (Gflop/s) | CHOLMOD (Gflop/s)", rows)


def parts(bench: Workbench) -> Findings:
    reading = [bench.remember(["reading", n], partial(time_reading, n, bench.models)) for n in bench.plan.reading_nodes]
    rows = [*_kernels(bench), _set_up(bench), _beside_a_busy_process(bench)]
    return Findings(
        {
            "reading": table(" | ".join(READING_COLUMNS), ([row[name] for name in READING_COLUMNS] for row in reading)),
            "factoring": _factorizations(bench),
            "loop": table("what | result", rows),
        }
    )
