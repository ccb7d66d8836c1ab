"""The paper's table of strategies, beside ours."""

import statistics
from functools import partial

from bench.strategies import cumulative_options
from bench.suite.pages import Findings, figure, table
from bench.suite.workbench import PublicProblem, Workbench, side_by_side
from bench.task import Report

# From the paper's table for Netlib: how many of its 105 LPs each method solves, and their mean ADMM iterations.
PAPER_PROBLEMS = 105
PAPER_ROWS = [(65, 265_418), (68, 88_257), (84, 77_925), (86, 73_738)]


def _solve(bench: Workbench, options: str, problem: PublicProblem) -> Report:
    return bench.solve(problem.instance.model, f"{options} --threads 1 --iteration-limit {bench.plan.paper_iterations}")


def strategies(bench: Workbench) -> Findings:
    problems = [lp for lp in bench.problems("netlib") if bench.nonzeros(lp.instance) <= bench.plan.paper_nonzeros]
    rows = []
    for place, (name, options) in enumerate(cumulative_options().items()):
        reports = side_by_side(partial(_solve, bench, " ".join(options)), problems)
        solved = [(lp, report) for lp, report in zip(problems, reports, strict=True) if report["status"] == "optimal"]
        iterations = figure(statistics.mean(report["iterations"] for _, report in solved)) if solved else ""
        paper = ["", ""]
        if place < len(PAPER_ROWS):
            paper = [f"{PAPER_ROWS[place][0] / PAPER_PROBLEMS:.0%}", figure(PAPER_ROWS[place][1])]
        share = f"{len(solved)} ({len(solved) / len(problems):.0%})"
        rows.append([name, share, sum(lp.held_out for lp, _ in solved), iterations, *paper])
    counts = f"solved of {len(problems)} | held out, of {sum(lp.held_out for lp in problems)}"
    return Findings({"strategies": table(f"method | {counts} | iterations | paper: solved | paper: iterations", rows)})
