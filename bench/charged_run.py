"""One run of the program, as the scripts that fit the decision tree count it."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bench.task import PROGRAM, RELAXED, solving_seconds

FAILURE_PENALTY = 2


@dataclass
class ChargedRun:
    seconds: float  # without reading
    passes: float
    log: str


def charged_run(model: Path, options: str) -> ChargedRun:
    """A failure costs twice what was spent on it."""
    command = [
        str(PROGRAM),
        "solve",
        str(model),
        "--json",
        "-",
        "--linear-solver",
        "iterative",
        *RELAXED,
        *options.split(),
    ]
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    if not process.stdout:
        raise SystemExit(process.stderr.splitlines()[-1])
    report = json.loads(process.stdout)
    penalty = 1 if report["status"] == "optimal" else FAILURE_PENALTY
    return ChargedRun(penalty * solving_seconds(report), penalty * report["matrix_passes"], process.stderr)
