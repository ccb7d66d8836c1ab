"""What a solver is asked, and what it answers."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bench.problem import Array

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("CUABIP_BUILD", ROOT / "build"))  # or an unpacked bundle
PROGRAM = BUILD / "bin/cuabip"
RELAXED = ("--relax-integers", "on")  # some of the public LPs are relaxations

Report = dict[str, Any]  # what the program's --json writes


def solving_seconds(report: Report) -> float:
    seconds = report["seconds"]
    return float(seconds["total"] - seconds["read"] - (seconds["write"] or 0))


@dataclass
class Task:
    model: Path
    problem: Path  # the same model, saved by Problem.save
    eps: float
    time_limit: float
    threads: int
    options: list[str] = field(default_factory=list)
    pass_limit: int | None = None


@dataclass
class Claim:
    """What a solver that writes no solution says of its optimum."""

    objective: float
    error: float


@dataclass
class Answer:
    x: Array | None
    y: Array | None
    seconds: float  # without reading the model
    passes: float | None = None
    memory_bytes: int | None = None  # if the solver ran as a process of its own
    trace: list[tuple[float, float]] = field(default_factory=list)  # passes and error along the way
    loop_seconds: float | None = None  # without presolve and set-up
    claim: Claim | None = None
