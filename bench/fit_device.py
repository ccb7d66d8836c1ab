"""The decision tree's first split: from how many nonzeros on a GPU is the faster device."""

import math
import re
from pathlib import Path

from bench.charged_run import charged_run

DeviceTiming = tuple[int, float, float]  # nonzeros after presolve, seconds on the CPU, seconds on the GPU


def time_devices(model: Path, eps: float, time_limit: float) -> DeviceTiming:
    cpu, gpu = (
        charged_run(model, f"--device {name} --eps {eps} --time-limit {time_limit}") for name in ("cpu", "cuda")
    )
    return int(re.findall(r"columns, (\d+) nonzeros", gpu.log)[-1]), cpu.seconds, gpu.seconds


def fit_gpu_threshold(timings: list[DeviceTiming]) -> int:
    """The threshold with the least geometric mean of time: midway between two sizes, or a factor of two beyond all."""
    sizes = sorted({max(1, nonzeros) for nonzeros, _, _ in timings})
    candidates = [
        round(math.sqrt(low * high)) for low, high in zip([sizes[0] / 4, *sizes], [*sizes, 4 * sizes[-1]], strict=True)
    ]
    return min(candidates, key=lambda least: sum(math.log(gpu if n >= least else cpu) for n, cpu, gpu in timings))
