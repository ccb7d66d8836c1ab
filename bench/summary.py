"""The table of a race."""

from collections.abc import Iterable

from bench.results import Row, shifted_geometric_mean

PASS_SHIFT = 10


def charged_seconds(row: Row, time_limit: float) -> float:
    """A failure counts as the time limit, so a ratio against a solver that failed understates the lead."""
    return row.seconds if row.solved else time_limit


def by_solver(rows: list[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.solver, []).append(row)
    return groups


def at_better_settings(rows: list[Row], time_limit: float, shift: float) -> list[Row]:
    """Keeps each rival with or without presolve, whichever was faster over the whole set."""
    times = {
        solver: shifted_geometric_mean((charged_seconds(row, time_limit) for row in own), shift)
        for solver, own in by_solver(rows).items()
    }
    slower = {
        max(solver, f"{solver} presolve", key=times.__getitem__) for solver in times if f"{solver} presolve" in times
    }
    return [row for row in rows if row.solver not in slower]


def _mean_passes(passes: Iterable[float | None], pass_limit: int | None) -> str:
    counts = [min(count, pass_limit or count) for count in passes if count is not None and count >= 0]
    return f"{shifted_geometric_mean(counts, PASS_SHIFT):.0f}" if counts else ""


def _table(rows: list[Row], time_limit: float, shift: float, pass_limit: int | None) -> list[str]:
    lines = [
        "| solver | solved | mean time (s) | time ratio | mean passes | at its own stop | peak memory (MB) |",
        "|---|---|---|---|---|---|---|",
    ]
    first = None
    for solver, own in by_solver(rows).items():
        times = (row.seconds if pass_limit else charged_seconds(row, time_limit) for row in own)
        seconds = shifted_geometric_mean(times, shift)
        first = first or seconds
        charged = _mean_passes((row.passes if row.solved or not pass_limit else pass_limit for row in own), pass_limit)
        passes = f"{charged} | {_mean_passes((row.passes for row in own), pass_limit)}"
        memory = max(row.memory_bytes or 0 for row in own) / 1e6
        solved = f"{sum(row.solved for row in own)} of {len(own)}"
        solved += ", unchecked" if any(row.unchecked for row in own) else ""
        lines.append(f"| {solver} | {solved} | {seconds:.3g} | {seconds / first:.2f} | {passes} | {memory:.0f} |")
    return lines


def summarize(rows: list[Row], time_limit: float, shift: float, pass_limit: int | None = None) -> str:
    failure = f"{pass_limit} passes and the time that it took" if pass_limit else f"{time_limit:g} s"
    lines = [f"Shifted geometric means (shift {shift:g} s, {PASS_SHIFT} passes); a failure counts as {failure}."]
    lines += ["", *_table(rows, time_limit, shift, pass_limit)]
    held_out = [row for row in rows if row.held_out]
    if len({row.problem for row in rows}) >= 3:
        lines += ["", "The held-out third alone:", "", *_table(held_out, time_limit, shift, pass_limit)]
    return "\n".join(lines) + "\n"
