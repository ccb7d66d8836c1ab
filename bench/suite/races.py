"""The timed races on the public sets."""

from dataclasses import replace

from bench.instances import lasso_instances
from bench.plots import plot_race
from bench.race import Rules
from bench.results import Row
from bench.suite.duels import all_rows, describe, hold_duels, timed_rules
from bench.suite.pages import Findings, figure, power, table
from bench.suite.records import keep_rows
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import solving_seconds

ENTRANT = "cuabip --device cpu"
# The rivals' own stopping test, which is the checker's too.
LP_ENTRANT = f"{ENTRANT} --norm l2"
# A slow rival meets only the held-out third, so that the limit can be long.
LARGE_RIVALS = {"highs-ipm": False, "hipo": True, "pdlp": True}
HARD_THREADS = 2


def _timed(row: Row) -> str:
    if row.solved:
        return figure(row.seconds, 2)
    return "no answer" if row.error is None else f"refused after {figure(row.seconds, 2)}, at {power(row.error)}"


def _without_factoring(bench: Workbench, lp: PublicProblem) -> str:
    limits = f"--iteration-limit {bench.plan.hard_pass_limit} --time-limit {bench.plan.hard_limit}"
    report = bench.solve(lp.instance.model, f"--linear-solver iterative --threads {HARD_THREADS} {limits}")
    if report["status"] != "optimal":
        return "no answer"
    return f"{figure(solving_seconds(report), 2)}, in {report['matrix_passes']:,.0f} passes"


def energy(bench: Workbench) -> Findings:
    lps = bench.problems("lp-energy")
    if not lps:
        return Findings({"energy": "Not measured: this run had no copy of lp-energy."})
    rules = timed_rules(1e-6, bench.plan.hard_limit, HARD_THREADS)
    (duel,) = hold_duels(bench, "real energy models", lps, ENTRANT, {"hipo": False}, rules)
    keep_rows(bench.folder, "energy", all_rows([duel]))
    models = (
        [
            lp.name + (", held out" if lp.held_out else ""),
            figure(own.nonzeros, 2),
            _timed(own),
            figure((own.memory_bytes or 0) / 1e9, 2),
            _timed(rival),
            _without_factoring(bench, lp),
        ]
        for lp, (own, rival) in zip(lps, duel.pairs, strict=True)
    )
    each = table("model | nonzeros | cuabip (s) | its memory (GB) | HiPO (s) | cuabip without factoring (s)", models)
    return Findings({"energy": f"{each}\n\n{describe([duel])}"}, [duel.headline("real energy models")])


def hard(bench: Workbench) -> Findings:
    rules = timed_rules(1e-6, bench.plan.hard_limit, HARD_THREADS)
    duels = [
        duel
        for title, lps in bench.hard_lps().items()
        for duel in hold_duels(bench, title, lps, ENTRANT, {"hipo": False}, rules)
    ]
    keep_rows(bench.folder, "hard", all_rows(duels))
    return Findings({"hard": describe(duels)}, [duels[0].headline("hourly energy models")])


def linear(bench: Workbench) -> Findings:
    plan = bench.plan
    small_rules, large_rules = timed_rules(1e-6, plan.netlib_limit), timed_rules(1e-6, plan.large_limit)
    netlib = hold_duels(bench, "Netlib", bench.problems("netlib"), LP_ENTRANT, {"highs-ipm": False}, small_rules)
    large = hold_duels(bench, "large", bench.large_lps(), LP_ENTRANT, LARGE_RIVALS, large_rules)
    keep_rows(bench.folder, "netlib", all_rows(netlib))
    keep_rows(bench.folder, "large", all_rows(large))
    plot_race([row for row in all_rows(large) if row.held_out], bench.folder / "plots/large.png")
    closest = min((duel.held_out() for duel in large), key=lambda duel: duel.mean_seconds()[1])
    return Findings({"linear": describe(netlib + large)}, [closest.headline("large LPs of many kinds")])


ConicClass = tuple[str, list[PublicProblem], dict[str, bool], Rules]


def conic_classes(bench: Workbench) -> list[ConicClass]:
    """The public ones, each with its title, its rivals as hold_duels() takes them, and its rules."""
    rules = timed_rules(1e-6, bench.plan.conic_limit)
    nonsymmetric = bench.problems("exp-power")
    usual, cheap = {"clarabel": False, "scs": True}, {"clarabel": False, "scs": False}
    return [
        ("QP", bench.problems("maros-meszaros"), usual, rules),
        ("second-order", bench.problems("cblib"), usual, rules),
        ("semidefinite", bench.problems("sdplib"), {"clarabel": True, "scs": True}, replace(rules, eps=1e-5)),
        ("exponential", [problem for problem in nonsymmetric if problem.kind != "power"], cheap, rules),
        ("power", [problem for problem in nonsymmetric if problem.kind == "power"], cheap, rules),
    ]


def conic(bench: Workbench) -> Findings:
    lasso = [PublicProblem("lasso", "", made) for made in lasso_instances(list(bench.plan.lasso_sizes), bench.models)]
    classes = [*conic_classes(bench), ("LASSO", lasso, {"scs": False}, timed_rules(1e-3, bench.plan.large_limit))]
    duels = [
        duel
        for title, problems, rivals, class_rules in classes
        for duel in hold_duels(bench, title, problems, ENTRANT, rivals, class_rules)
    ]
    keep_rows(bench.folder, "conic", all_rows(duels))
    against_clarabel = next(duel for duel in duels if (duel.title, duel.rival) == ("QP", "clarabel"))
    return Findings({"conic": describe(duels)}, [against_clarabel.headline("quadratic programs")])
