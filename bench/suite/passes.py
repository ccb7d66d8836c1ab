"""The iterative path, counted in passes over the matrix."""

from collections.abc import Iterable
from functools import partial

from bench.race import Rules
from bench.results import Row, shifted_geometric_mean
from bench.suite.duels import Pair
from bench.suite.pages import Findings, figure, listed, paragraph, power, table
from bench.suite.workbench import PublicProblem, Workbench, side_by_side
from bench.summary import PASS_SHIFT

ENTRANT = "cuabip --device cpu --linear-solver iterative --norm l2"
NO_TIME_LIMIT = 3600
NAMED_LOSS = 2  # times the rival's passes


def mean_passes(counts: Iterable[float]) -> float:
    return shifted_geometric_mean(counts, PASS_SHIFT)


def _charged(pair: Pair, cap: int) -> tuple[float, float]:
    """The rival pays only for the passes that it took, even if the checker refuses its answer."""

    def taken(row: Row) -> float:
        return cap if row.passes is None else min(max(row.passes, 0), cap)

    return taken(pair.own) if pair.own.solved else cap, taken(pair.rival)


def _pair(bench: Workbench, rules: Rules, problem: PublicProblem) -> Pair:
    return Pair(bench.race(problem, ENTRANT, rules), bench.race(problem, "hipdlp presolve", rules))


def against_hipdlp(bench: Workbench) -> Findings:
    cap = bench.plan.pass_limit
    rows, losses, headlines = [], [], []
    for eps in (1e-4, 1e-8):
        pairs = side_by_side(partial(_pair, bench, Rules(eps, NO_TIME_LIMIT, 1, cap)), bench.large_lps())
        held_out = [pair for pair in pairs if pair.own.held_out]
        for title, part in ("all", pairs), ("held out", held_out):
            own, rival = (mean_passes(_charged(pair, cap)[side] for pair in part) for side in (0, 1))
            solved = [sum(pair[side].solved for pair in part) for side in (0, 1)]
            share = figure(own / rival, 2) if rival else ""
            rows.append([power(eps), f"{title}, {len(part)}", *solved, f"{own:,.0f}", f"{rival:,.0f}", share])
        result = f"done in {share} of the passes; solves {solved[0]}"
        headlines.append([f"{len(held_out)} large LPs without factoring, {power(eps)}", "hipdlp", result])
        slow = listed(
            f"{pair.own.problem} ({own:,.0f} against {rival:,.0f}{'' if pair.rival.solved else ', refused'})"
            for pair in pairs
            for own, rival in [_charged(pair, cap)]
            if own > NAMED_LOSS * rival
        )
        unsolved = listed(pair.own.problem for pair in pairs if not pair.own.solved)
        losses.append(paragraph(f"- {power(eps)}. Not solved: {unsolved}. Over twice hipdlp's passes: {slow}."))
    header = "tolerance | LPs | cuabip solved | hipdlp solved | cuabip passes | hipdlp passes | ratio"
    return Findings({"passes": "\n\n".join([table(header, rows), "The losses:", "\n".join(losses)])}, headlines)
