"""Whether the verdicts are right, and what vertices and re-solves cost."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bench.instances import Instance
from bench.isolation import isolated
from bench.results import shifted_geometric_mean
from bench.suite.duels import TIME_SHIFT
from bench.suite.pages import Findings, figure, listed, paragraph, power, table
from bench.suite.passes import mean_passes
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import Report, solving_seconds

VERDICT_SETS = [
    ("Netlib", ["netlib"], 1e-6),
    ("Netlib", ["netlib"], 1e-8),
    ("infeasible Netlib", ["netlib-infeasible"], 1e-6),
    ("large LPs", ["lp-mixed", "lp-large"], 1e-6),
    ("hard LPs", ["lp-hard"], 1e-6),
    ("Maros-Mészáros", ["maros-meszaros"], 1e-6),
    ("CBLIB", ["cblib", "exp-power"], 1e-6),
    ("SDPLIB", ["sdplib"], 1e-5),
]
CHANGE_TITLES = {
    "add_columns": "1% of the columns added",
    "add_rows": "1% of the rows added",
    "move_few_costs": "1% of the costs moved by up to 10%",
    "move_all_costs": "every cost moved by up to 1%",
}


def grade(status: str, kind: str) -> str:
    if status != "optimal" and not status.endswith("infeasible"):
        return "none"
    return "right" if (status != "optimal") == (kind == "infeasible") else "wrong"


def _exact_zeros(reports: list[Report]) -> str:
    """How many optima have them, and the mean time over that without."""
    tried = [report for report in reports if report["seconds"]["exact_zeros"] is not None]
    if not tried:
        return ""
    whole = shifted_geometric_mean(map(solving_seconds, tried), TIME_SHIFT)
    without = shifted_geometric_mean((solving_seconds(r) - r["seconds"]["exact_zeros"] for r in tried), TIME_SHIFT)
    return f"{sum(bool(report['exact_zeros']) for report in tried)}, for {whole / without - 1:.0%} more time"


def verdicts(bench: Workbench) -> Findings:
    rows = []
    for title, sets, eps in VERDICT_SETS:
        limit = bench.plan.hard_limit if "lp-hard" in sets else bench.plan.large_limit
        options = f"--threads 1 --eps {eps} --time-limit {limit}"
        graded: dict[str, list[str]] = {"right": [], "wrong": [], "none": []}
        problems = bench.problems(*sets)
        reports = [bench.solve(problem.instance.model, options) for problem in problems]
        for problem, report in zip(problems, reports, strict=True):
            graded[grade(report["status"], problem.kind)].append(problem.name)
        right = f"{len(graded['right'])} of {len(problems)}"
        rows.append([title, power(eps), right, listed(graded["wrong"]), listed(graded["none"]), _exact_zeros(reports)])
    return Findings({"verdicts": table("problems | tolerance | right | wrong | no verdict | exact zeros", rows)})


# These two load the cuabip package and HiGHS, so they run in a process of their own.
def _cross_over(time_limit: float, instance: Instance) -> Any:
    from bench.vertices import cross_over

    return cross_over(time_limit, instance)


def _solve_again(time_limit: float, instance: Instance) -> Any:
    from bench.resolve import compare

    return {change.__name__: passes for change, passes in compare(time_limit, instance).items()}


def _on_each(
    bench: Workbench, measure: Callable[[float, Instance], Any], limit: float, problems: list[PublicProblem]
) -> list[tuple[PublicProblem, Any]]:
    def run(instance: Instance) -> Any:
        return isolated(partial(measure, limit), instance)[0]

    return [(lp, bench.remember([measure.__name__, lp.name, limit], partial(run, lp.instance))) for lp in problems]


def vertices(bench: Workbench) -> Findings:
    runs = _on_each(bench, _cross_over, bench.plan.large_limit, bench.problems("netlib") + bench.large_lps("lp-mixed"))
    energy = _on_each(bench, _cross_over, bench.plan.hard_limit, bench.hard_lps()["energy models"])
    rows = []
    for title, part in ("Netlib and lp-mixed", runs), ("energy models", energy):
        means = (shifted_geometric_mean((outcome[side] for _, outcome in part), TIME_SHIFT) for side in (1, 2))
        rows.append(
            [f"{title}, {len(part)}", sum(outcome[0] == 0 for _, outcome in part), *(figure(m, 2) for m in means)]
        )
    others = listed(
        f"{lp.name} ({'no basis' if pivots is None else f'{pivots} more pivots'})"
        for lp, (pivots, *_) in runs + energy
        if pivots != 0
    )
    header = "LPs | bases accepted | mean time to the interior answer (s) | to the vertex (s)"
    return Findings({"vertices": "\n\n".join([table(header, rows), paragraph(f"The others: {others}.")])})


def solving_again(bench: Workbench) -> Findings:
    # The warm start was tuned on lp-mixed alone, which has another held-out third than it has beside lp-large.
    runs = _on_each(bench, _solve_again, bench.plan.resolve_limit, bench.problems("lp-mixed"))
    rows = []
    for change, title in CHANGE_TITLES.items():
        counted = [(lp.held_out, *passes[change]) for lp, passes in runs if change in passes]
        shares = [
            figure(mean_passes(run[1] for run in part) / mean_passes(run[2] for run in part), 2) if part else ""
            for part in (counted, [run for run in counted if run[0]])
        ]
        rows.append([title, len(counted), *shares])
    return Findings({"again": table("change | LPs | share of a cold solve's passes | held out", rows)})
