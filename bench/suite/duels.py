"""cuabip against one rival on one set, in time."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bench.race import Rules
from bench.results import Row, shifted_geometric_mean
from bench.solvers import HAS_PRESOLVE
from bench.suite.pages import figure, listed, paragraph, table
from bench.suite.workbench import PublicProblem, Workbench
from bench.summary import charged_seconds

TIME_SHIFT = 0.01
TIGHTENINGS = 3
MOST_SECONDS_WITHOUT_PRESOLVE = 60  # enough to show where presolve does harm; more would add an hour to the race
RIVAL_NAMES = {
    "pdlp": "PDLP",
    "hipdlp": "hipdlp",
    "highs-ipm": "HiGHS IPX",
    "hipo": "HiGHS HiPO",
    "scs": "SCS",
    "clarabel": "Clarabel",
}


class Pair(NamedTuple):
    own: Row
    rival: Row


@dataclass
class Duel:
    title: str
    rival: str
    rules: Rules
    pairs: list[Pair]

    def mean_seconds(self) -> tuple[float, float]:
        own, rival = (
            shifted_geometric_mean(
                (charged_seconds(pair[side], self.rules.time_limit) for pair in self.pairs), TIME_SHIFT
            )
            for side in (0, 1)
        )
        return own, rival

    def lead(self) -> str:
        if not self.pairs:
            return ""
        own, rival = self.mean_seconds()
        return figure(rival / own, 2)

    def held_out(self) -> "Duel":
        return replace(self, pairs=[pair for pair in self.pairs if pair.own.held_out])

    def finished_by_both(self) -> "Duel":
        return replace(self, pairs=[pair for pair in self.pairs if pair.own.solved and pair.rival.solved])

    def loss(self, pair: Pair) -> float:
        """The seconds by which the rival was sooner, if it was."""
        behind = charged_seconds(pair.own, self.rules.time_limit) - pair.rival.seconds
        return max(0.0, behind) if pair.rival.solved else 0.0

    def solved(self) -> tuple[int, int]:
        return sum(pair.own.solved for pair in self.pairs), sum(pair.rival.solved for pair in self.pairs)

    def headline(self, problems: str) -> list[str]:
        """Leaves out what either fails on, so that the lead does not depend on the limit."""
        own, rival = self.solved()
        result = f"{lead} times as fast" if (lead := self.finished_by_both().lead()) else "not comparable in speed"
        if min(own, rival) < len(self.pairs):
            result += f" where both finish; solves {own}, and the rival {rival}"
        return [f"{len(self.pairs)} {problems}", RIVAL_NAMES[self.rival], result]


def timed_rules(eps: float, time_limit: float, threads: int = 1) -> Rules:
    return Rules(eps, time_limit, threads, tightenings=TIGHTENINGS)


def at_better_presolve(bench: Workbench, problem: PublicProblem, rival: str, rules: Rules) -> Row:
    """The second run only has to beat the first, so it stops there."""
    if rival not in HAS_PRESOLVE:
        return bench.race(problem, rival, rules)
    first = bench.race(problem, f"{rival} presolve", rules)
    to_beat = min(charged_seconds(first, rules.time_limit), MOST_SECONDS_WITHOUT_PRESOLVE)
    second = bench.race(problem, rival, replace(rules, time_limit=to_beat))
    return replace(second if second.solved else first, solver=rival)


def hold_duels(
    bench: Workbench, title: str, problems: list[PublicProblem], own: str, rivals: dict[str, bool], rules: Rules
) -> list[Duel]:
    """`rivals` says of each whether it meets only the held-out third. All take a problem in turn before the next."""
    duels = [Duel(title, rival, rules, []) for rival in rivals]
    for problem in (problem for problem in problems if problem.kind != "infeasible"):
        row = replace(bench.race(problem, own, rules), solver="cuabip")
        for duel in (duel for duel in duels if problem.held_out or not rivals[duel.rival]):
            duel.pairs.append(Pair(row, at_better_presolve(bench, problem, duel.rival, rules)))
    return [duel for duel in duels if duel.pairs]


def _losses(duels: list[Duel]) -> str:
    heats = [(duel, pair) for duel in duels for pair in duel.pairs]
    unsolved = sorted({pair.own.problem for _, pair in heats if not pair.own.solved})
    texts = [f"Not solved by cuabip: {listed(unsolved)}."] if unsolved else []
    if lost := [(duel, pair) for duel, pair in heats if pair.own.solved and duel.loss(pair)]:
        duel, (own, rival) = max(lost, key=lambda heat: heat[0].loss(heat[1]))
        texts.append(
            f"The largest loss in time is {own.problem}: {figure(own.seconds, 2)} s"
            f" against {figure(rival.seconds, 2)} for {RIVAL_NAMES[duel.rival]}."
        )
    return paragraph(" ".join(texts))


def describe(duels: list[Duel]) -> str:
    header = "problems | limit (s) | rival | solved: cuabip, rival | mean (s) | lead | if both finish | held out | lost"
    rows = [
        [
            f"{duel.title}, {len(duel.pairs)}",
            figure(duel.rules.time_limit),
            RIVAL_NAMES[duel.rival],
            "{}, {}".format(*duel.solved()),
            ", ".join(figure(seconds, 2) for seconds in duel.mean_seconds()),
            duel.lead(),
            duel.finished_by_both().lead(),
            duel.held_out().lead(),
            sum(duel.loss(pair) > 0 for pair in duel.pairs),
        ]
        for duel in duels
    ]
    return f"{table(header, rows)}\n\n{_losses(duels)}".rstrip()


def all_rows(duels: list[Duel]) -> list[Row]:
    return list({(row.problem, row.solver): row for duel in duels for pair in duel.pairs for row in pair}.values())
