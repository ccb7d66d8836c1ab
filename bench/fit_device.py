"""The decision tree's first split: from how many nonzeros on a GPU is the faster device."""

import json
import math
import re
import subprocess
from pathlib import Path

from bench.task import PROGRAM

DeviceTiming = tuple[int, float, float]  # nonzeros after presolve, seconds on the CPU, seconds on the GPU


def time_devices(model: Path, eps: float, time_limit: float) -> DeviceTiming:
    """A failure costs twice what was spent on it."""
    seconds = []
    for device in "cpu", "cuda":
        options = f"--linear-solver iterative --device {device} --eps {eps} --time-limit {time_limit}"
        command = [str(PROGRAM), "solve", str(model), "--json", "-", *options.split()]
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        if not process.stdout:
            raise SystemExit(process.stderr.splitlines()[-1])
        report = json.loads(process.stdout)
        penalty = 1 if report["status"] == "optimal" else 2
        seconds.append(penalty * (report["seconds"]["total"] - report["seconds"]["read"]))
    return int(re.findall(r"columns, (\d+) nonzeros", process.stderr)[-1]), seconds[0], seconds[1]


def fit_gpu_threshold(timings: list[DeviceTiming]) -> int:
    """The threshold with the least geometric mean of time: midway between two sizes, or a factor of two beyond all."""
    sizes = sorted({max(1, nonzeros) for nonzeros, _, _ in timings})
    candidates = [
        round(math.sqrt(low * high)) for low, high in zip([sizes[0] / 4, *sizes], [*sizes, 4 * sizes[-1]], strict=True)
    ]
    return min(candidates, key=lambda least: sum(math.log(gpu if n >= least else cpu) for n, cpu, gpu in timings))
