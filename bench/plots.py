"""The performance profile, convergence and growth with size of a race, in one picture."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bench.results import Row
from bench.summary import by_solver


def _profile(axes: Any, rows: list[Row]) -> None:
    problems = {row.problem for row in rows}
    best = {name: min((r.seconds for r in rows if r.problem == name and r.solved), default=1.0) for name in problems}
    ratios = {
        solver: sorted(max(row.seconds, 1e-4) / max(best[row.problem], 1e-4) for row in own if row.solved)
        for solver, own in by_solver(rows).items()
    }
    widest = 2 * max((own[-1] for own in ratios.values() if own), default=1.0)
    for solver, own in ratios.items():
        shares = [count / len(problems) for count in range(len(own) + 1)]
        axes.step([1.0, *own, widest], [*shares, shares[-1]], where="post", label=solver)
    axes.set(xscale="log", xlabel="time over the fastest", ylabel="share solved", title="Performance profile")
    axes.legend(fontsize="small")


def _convergence(axes: Any, rows: list[Row]) -> None:
    """Solvers that report no trace appear as their last point."""
    largest = max(rows, key=lambda row: row.nonzeros).problem
    for colour, own in enumerate(by_solver(rows).values()):
        for row in own:
            if row.problem == largest and row.passes and row.error is not None:
                points = [*row.trace, (row.passes, row.error)]
                axes.plot([p[0] for p in points], [max(p[1], 1e-16) for p in points], "o-", color=f"C{colour}", ms=4)
    axes.set(yscale="log", xlabel="matrix passes", ylabel="relative error", title=f"Convergence on {largest}")


def _growth(axes: Any, rows: list[Row]) -> None:
    for colour, own in enumerate(by_solver(rows).values()):
        for solved, marker in ((True, "o"), (False, "x")):
            chosen = [row for row in own if row.solved == solved]
            axes.plot(
                [row.nonzeros for row in chosen], [row.seconds for row in chosen], marker, color=f"C{colour}", ms=4
            )
    axes.set(xscale="log", yscale="log", xlabel="nonzeros", ylabel="seconds", title="Growth with size (x: unsolved)")


def plot_race(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(13, 3.8), layout="constrained")
    for draw, axes in zip((_profile, _convergence, _growth), figure.subplots(1, 3), strict=True):
        draw(axes, rows)
        axes.tick_params(axis="x", which="both", labelrotation=45)  # level labels collide in a narrow panel
    figure.savefig(path, dpi=80)
