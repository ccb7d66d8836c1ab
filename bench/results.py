"""The rows of a race, kept in a CSV file that a later run continues."""

import csv
import json
import math
import zlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any


@dataclass
class Row:
    problem: str
    solver: str
    nonzeros: int
    held_out: bool
    solved: bool
    seconds: float
    passes: float | None = None
    memory_bytes: int | None = None
    objective: float | None = None
    error: float | None = None
    l1_error_bound: float | None = None
    note: str = ""
    trace: list[tuple[float, float]] = field(default_factory=list)
    loop_seconds: float | None = None
    unchecked: bool = False  # the solver wrote no solution, so its own word was taken


_TEXT_COLUMNS = {"problem", "solver", "note"}
_COLUMNS = [column.name for column in fields(Row)]


def load_rows(path: Path) -> list[Row]:
    """Leaves out a last line that a killed run did not finish."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    records: list[dict[str, Any]] = [
        {name: text if name in _TEXT_COLUMNS else json.loads(text or "null") for name, text in record.items()}
        for record in csv.DictReader(lines)
    ]
    return [Row(**record) for record in records]


def save_rows(path: Path, rows: Iterable[Row]) -> None:
    partial = path.with_suffix(".partial")
    with partial.open("w") as file:
        writer = csv.DictWriter(file, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            known = {name: value for name, value in asdict(row).items() if value is not None}
            writer.writerow(
                {name: value if name in _TEXT_COLUMNS else json.dumps(value) for name, value in known.items()}
            )
    partial.replace(path)


def held_out_third(names: Iterable[str]) -> set[str]:
    """The problems that no constant was tuned on: every third, in the order of their names' CRC-32."""
    return set(sorted(names, key=lambda name: zlib.crc32(name.encode()))[::3])


def shifted_geometric_mean(values: Iterable[float], shift: float) -> float:
    logarithms = [math.log(value + shift) for value in values]
    return math.exp(sum(logarithms) / len(logarithms)) - shift
