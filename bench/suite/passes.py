"""The iterative path against first-order rivals, counted in passes over the matrix."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from bench.race import Rules
from bench.results import Row, shifted_geometric_mean
from bench.suite.duels import RIVAL_NAMES, Pair
from bench.suite.pages import Findings, figure, listed, paragraph, power, table
from bench.suite.records import keep_rows
from bench.suite.workbench import PublicProblem, Workbench, side_by_side
from bench.summary import PASS_SHIFT

ENTRANT = "cuabip --device cpu --linear-solver iterative"
NO_TIME_LIMIT = 3600
NAMED_LOSS = 2  # times the rival's passes


class Accuracy(NamedTuple):
    eps: float
    is_default: bool = False  # cuabip applies its own test, which is stricter than the rivals'

    def __str__(self) -> str:
        return "default" if self.is_default else power(self.eps)

    def entrant(self) -> str:
        return ENTRANT if self.is_default else f"{ENTRANT} --norm l2"


LOOSE, USUAL, DEFAULT, TIGHT = Accuracy(1e-4), Accuracy(1e-6), Accuracy(1e-6, is_default=True), Accuracy(1e-8)
Runs = dict[tuple[str, Accuracy], Pair]  # of one LP, by the rival and the accuracy


def mean_passes(counts: Iterable[float]) -> float:
    return shifted_geometric_mean(counts, PASS_SHIFT)


@dataclass
class Count:
    """cuabip against one rival on some LPs."""

    pairs: list[Pair]
    cap: int

    def charged(self, pair: Pair) -> tuple[float, float]:
        """The rival pays only for the passes that it took, even if the checker refuses its answer."""

        def taken(row: Row) -> float:
            return self.cap if row.passes is None else min(max(row.passes, 0), self.cap)

        return taken(pair.own) if pair.own.solved else self.cap, taken(pair.rival)

    def means(self) -> list[float]:
        return [mean_passes(self.charged(pair)[side] for pair in self.pairs) for side in (0, 1)]

    def solved(self) -> list[int]:
        return [sum(pair[side].solved for pair in self.pairs) for side in (0, 1)]

    def share(self) -> str:
        own, rival = self.means() if self.pairs else (0, 0)
        return figure(own / rival, 2) if rival else ""

    def held_out(self) -> "Count":
        return replace(self, pairs=[pair for pair in self.pairs if pair.own.held_out])


def rival_runs(bench: Workbench, lp: PublicProblem, rival: str, tolerances: list[float], cap: int) -> dict[float, Row]:
    """A rival's path does not depend on its tolerance, so a run that fails at the cap stands for the tighter ones."""
    runs: dict[float, Row] = {}
    last = None
    for eps in sorted(set(tolerances), reverse=True):
        if last is None or last.solved or (last.passes or 0) < cap:
            last = bench.race(lp, f"{rival} presolve", Rules(eps, NO_TIME_LIMIT, 1, cap))
        runs[eps] = last
    return runs


def _run(bench: Workbench, rivals: list[str], accuracies: list[Accuracy], cap: int, lp: PublicProblem) -> Runs:
    own = {each: bench.race(lp, each.entrant(), Rules(each.eps, NO_TIME_LIMIT, 1, cap)) for each in accuracies}
    theirs = {rival: rival_runs(bench, lp, rival, [each.eps for each in accuracies], cap) for rival in rivals}
    return {(rival, each): Pair(own[each], theirs[rival][each.eps]) for each in accuracies for rival in rivals}


def _losses(runs: list[Runs], cap: int) -> str:
    unsolved: dict[Accuracy, list[str]] = {}
    slow = []
    for rival, accuracy in runs[0]:
        count = Count([run[rival, accuracy] for run in runs], cap)
        unsolved[accuracy] = [pair.own.problem for pair in count.pairs if not pair.own.solved]
        if names := [
            f"{pair.own.problem} ({own:,.0f} against {theirs:,.0f}{'' if pair.rival.solved else ', refused'})"
            for pair in count.pairs
            for own, theirs in [count.charged(pair)]
            if own > NAMED_LOSS * theirs and not accuracy.is_default
        ]:
            slow.append(f"- Over twice {RIVAL_NAMES[rival]}'s passes at {accuracy}: {listed(names)}.")
    failures = [f"- Not solved at {accuracy}: {listed(names)}." for accuracy, names in unsolved.items() if names]
    return "\n".join(map(paragraph, failures + slow))


def _describe(groups: dict[str, list[Runs]], cap: int) -> str:
    rows = []
    for title, runs in groups.items():
        for rival, accuracy in runs[0]:
            count = Count([run[rival, accuracy] for run in runs], cap)
            outcome = ["{}, {}".format(*count.solved()), "{:,.0f} and {:,.0f}".format(*count.means())]
            shares = [count.share(), count.held_out().share()]
            rows.append([f"{title}, {len(runs)}", accuracy, RIVAL_NAMES[rival], *outcome, *shares])
    header = "LPs | tolerance | rival | solved: cuabip, rival | mean passes | cuabip's share | held out"
    every_run = [run for runs in groups.values() for run in runs]
    return "\n\n".join([table(header, rows), _losses(every_run, cap)]).rstrip()


def _keep(bench: Workbench, name: str, runs: list[Runs]) -> None:
    rows = (
        replace(row, solver=f"{solver} at {accuracy}")
        for run in runs
        for (rival, accuracy), pair in run.items()
        for solver, row in zip(("cuabip", rival), pair, strict=True)
    )
    keep_rows(bench.folder, name, rows)


def on_large_lps(bench: Workbench) -> Findings:
    cap = bench.plan.pass_limit
    runs = side_by_side(partial(_run, bench, ["hipdlp"], [LOOSE, USUAL, DEFAULT, TIGHT], cap), bench.large_lps())
    _keep(bench, "large-passes", runs)
    return Findings({"passes": _describe({"large": runs}, cap)})


def on_hard_lps(bench: Workbench) -> Findings:
    cap = bench.plan.hard_pass_limit
    run = partial(_run, bench, ["hipdlp", "pdlp"], [LOOSE, DEFAULT], cap)
    lps = bench.problems("lp-hard")
    runs = dict(zip((lp.name for lp in lps), side_by_side(run, lps), strict=True))
    _keep(bench, "hard-passes", list(runs.values()))
    groups = {title: [runs[lp.name] for lp in part] for title, part in bench.hard_lps().items()}
    count = Count([run["pdlp", DEFAULT] for run in runs.values()], cap)
    result = "solves {} where PDLP solves {}, with the same cap on work".format(*count.solved())
    headline = [f"{len(runs)} hard LPs, solved as if too big to factor", "PDLP", result]
    return Findings({"hard_passes": _describe(groups, cap)}, [headline])
