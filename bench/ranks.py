"""Several ranks against one process: python -m bench.ranks passes|speed|memory|bytes MODEL_OR_FOLDER...

passes  3 ranks against 1 on the iterative path, at 1e-4
speed   2 ranks of one thread against 1 process of one thread, without presolve; CUABIP_EPS sets the tolerance
memory  the largest of 4 ranks against 1 process
bytes   what the busiest and the mean rank send for each pass, on 2 to 16 ranks
"""

import argparse
import json
import statistics
import subprocess
from pathlib import Path
from typing import Any

from bench.results import held_out_third, shifted_geometric_mean
from bench.task import PROGRAM

MOST_ITERATIONS = 40_000
REPEATS = 3


def solve(model: Path, ranks: int, *options: str) -> dict[str, Any]:
    launcher = ["mpirun", "--oversubscribe", "--allow-run-as-root", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, str(PROGRAM), "solve", str(model), "--threads", "1", "--linear-solver", "iterative"]
    done = subprocess.run([*command, "-q", "--json", "-", *options], capture_output=True, text=True, check=False)
    if not done.stdout:
        raise RuntimeError(done.stderr)
    report: dict[str, Any] = json.loads(done.stdout)
    return report


def compare_passes(models: list[Path]) -> None:
    passes = {}
    for model in models:
        reports = [solve(model, k, "--eps", "1e-4", "--iteration-limit", str(MOST_ITERATIONS)) for k in (1, 3)]
        passes[model.name] = [report["matrix_passes"] for report in reports]
        print(model.name, *(f"{r['status']} {r['objective']} {r['matrix_passes']:.0f}" for r in reports), flush=True)
    for title, names in ("all", set(passes)), ("held out", held_out_third(passes)):
        one, three = (shifted_geometric_mean((passes[name][k] for name in names), 10) for k in (0, 1))
        print(f"{title}: {three:.0f} passes on 3 ranks against {one:.0f}, ratio {three / one:.3f}")


def compare_speed(models: list[Path]) -> None:
    for model in models:
        runs = [[solve(model, k, "--presolve", "off") for k in (1, 2)] for _ in range(REPEATS)]
        one, two = (statistics.median(run[k]["seconds"]["total"] for run in runs) for k in (0, 1))
        passes = " and ".join(f"{report['matrix_passes']:.0f}" for report in runs[0])
        print(f"{model.name}: {one:.1f} s against {two:.1f} s, {one / two:.2f} times; {passes} passes", flush=True)


def compare_memory(models: list[Path]) -> None:
    for model in models:
        one, four = (solve(model, k)["peak_memory_bytes"] for k in (1, 4))
        print(f"{model.name}: {four / 1e6:.0f} MB against {one / 1e6:.0f} MB, ratio {four / one:.3f}", flush=True)


def count_bytes(models: list[Path]) -> None:
    for model in models:
        for ranks in (2, 4, 8, 16):
            sent = solve(model, ranks, "--iteration-limit", "1")["bytes_sent_per_pass"]
            print(f"{model.name} on {ranks}: most {max(sent)}, mean {statistics.mean(sent):.0f}", flush=True)


def main() -> None:
    measures = {"passes": compare_passes, "speed": compare_speed, "memory": compare_memory, "bytes": count_bytes}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("inputs", nargs="+", type=Path)
    arguments = parser.parse_args()
    models = [file for path in arguments.inputs for file in (sorted(path.glob("*.mps*")) if path.is_dir() else [path])]
    measures[arguments.measure](models)


if __name__ == "__main__":
    main()
