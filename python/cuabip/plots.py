"""Pictures of a run and of a batch, with Matplotlib."""

import csv
import json
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

_ERRORS = ("primal_residual", "dual_residual", "gap")
_COLOURS = {"optimal": "tab:blue", "primal_infeasible": "tab:cyan", "dual_infeasible": "tab:cyan"}
_COLOURS |= {"error": "tab:red", "numerical_error": "tab:red", "pending": "tab:gray", "running": "tab:gray"}
_COLOUR_OF_A_STOP = "tab:orange"
_MOST_NAMED_MODELS = 60
_LEAST_SHARE_FOR_A_LABEL = 0.03  # of the run's time


def _new_axes(height: float = 4.2) -> Any:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, height), layout="constrained")[1]


def plot_history(history: Sequence[Mapping[str, Any]], axes: Any = None) -> Any:
    axes = _new_axes() if axes is None else axes
    for name in _ERRORS:
        checks = [check for check in history if (check[name] or 0) > 0]
        axes.plot([c["seconds"] for c in checks], [c[name] for c in checks], ".-", ms=3, label=name.replace("_", " "))
    begin = 0.0
    for number, (stage, own) in enumerate(groupby(history, key=lambda check: check["stage"])):
        end = list(own)[-1]["seconds"]
        axes.axvspan(begin, end, color="black", alpha=0.07 if number % 2 else 0.01, lw=0)
        if end - begin >= _LEAST_SHARE_FOR_A_LABEL * history[-1]["seconds"]:
            axes.text(begin, 0.02, f" {stage}", transform=axes.get_xaxis_transform(), rotation=90, va="bottom")
        begin = end
    axes.set(xlabel="seconds", ylabel="relative error", yscale="log")
    axes.set_xlim(left=0)
    axes.legend(loc="upper right")
    return axes


def plot_batch(rows: Sequence[Mapping[str, str]]) -> Any:
    """A bar for each row of a summary, the slowest on top."""

    def seconds(row: Mapping[str, str]) -> float:
        return float(row.get("seconds_of_all_runs") or row["seconds"] or 0)

    rows = sorted(rows, key=seconds)
    axes = _new_axes(1.6 + 0.2 * min(len(rows), _MOST_NAMED_MODELS))
    for status in sorted({row["status"] for row in rows}):
        places = [k for k, row in enumerate(rows) if row["status"] == status]
        times = [seconds(rows[k]) for k in places]
        colour = _COLOURS.get(status, _COLOUR_OF_A_STOP)
        axes.barh(places, times, color=colour, label=f"{status}: {len(places)}")
    if len(rows) <= _MOST_NAMED_MODELS:
        labels = [row["name"] + ("" if row["status"] == "optimal" else f" ({row['status']})") for row in rows]
        axes.set_yticks(range(len(rows)), labels, parse_math=False)
    else:
        axes.set_ylabel("models")
    axes.set_xlabel("seconds")
    axes.legend(loc="lower right")
    return axes


def _summary_rows(folder: Path) -> list[dict[str, str]]:
    summaries = sorted(folder.glob("summary*.csv"), key=lambda path: path.stat().st_mtime)
    rows: dict[str, dict[str, str]] = {}
    for summary in summaries:
        with summary.open(encoding="utf-8", errors="replace", newline="") as file:
            rows |= {row["name"]: row for row in csv.DictReader(file)}
    if not rows:
        raise ValueError("this folder has no summary of a batch")
    return list(rows.values())


def plot_file(path: Path) -> Any:
    """Of a report, or of a batch's folder. Raises ValueError or OSError."""
    try:
        if path.is_dir():
            return plot_batch(_summary_rows(path))
        report = json.loads(path.read_bytes())
        if not report["history"]:
            raise ValueError("the run took no step, so there is nothing to draw")
        axes = plot_history(report["history"])
        axes.set_title(f"{report['model_name'] or path.stem}: {report['status']}", parse_math=False)
    except (KeyError, TypeError, json.JSONDecodeError, UnicodeDecodeError) as error:
        raise ValueError("this is neither a report with a history nor a batch's folder") from error
    return axes
