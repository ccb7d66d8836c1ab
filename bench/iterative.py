"""The iterative path of this build beside another's: python -m bench.iterative LPS... --beside OTHER_PROGRAM

Counts matrix passes and seconds on one thread. A failure counts as twice the limit, and as twice its time.
"""

import argparse
import json
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from bench.results import held_out_third, shifted_geometric_mean
from bench.summary import PASS_SHIFT
from bench.task import PROGRAM, RELAXED

TIME_SHIFT = 0.01
FAILURE_FACTOR = 2


@dataclass(frozen=True)
class Run:
    solved: bool
    passes: float
    seconds: float


def run(program: Path, model: Path, limit: int, options: Sequence[str]) -> Run:
    command = [
        str(program.resolve()),
        "solve",
        str(model),
        "--linear-solver",
        "iterative",
        "--threads",
        "1",
        "--json",
        "-",
    ]
    done = subprocess.run(
        [*command, *RELAXED, f"--iteration-limit={limit}", *options], capture_output=True, check=False
    )
    if not done.stdout:
        raise SystemExit(done.stderr.decode(errors="replace"))
    report = json.loads(done.stdout)
    seconds = report["seconds"]["total"] - report["seconds"]["read"]
    if report["status"] == "optimal":
        return Run(True, report["matrix_passes"], seconds)
    return Run(False, FAILURE_FACTOR * limit, FAILURE_FACTOR * seconds)


def summary(title: str, pairs: Sequence[tuple[Run, Run]]) -> str:
    sides = list(zip(*pairs, strict=True))
    solved = [sum(one.solved for one in side) for side in sides]
    passes = [shifted_geometric_mean((one.passes for one in side), PASS_SHIFT) for side in sides]
    seconds = [shifted_geometric_mean((one.seconds for one in side), TIME_SHIFT) for side in sides]
    return (
        f"{title}, {len(pairs)}: solved {solved[0]} and {solved[1]}; passes {passes[0]:.0f} and {passes[1]:.0f}, "
        f"ratio {passes[0] / passes[1]:.2f}; ratio of times {seconds[0] / seconds[1]:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to both programs, as --eps=1e-8.")
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--beside", type=Path, required=True, help="the other program")
    parser.add_argument("--program", type=Path, default=PROGRAM)
    parser.add_argument("--iteration-limit", type=int, default=30_000)
    arguments, options = parser.parse_known_args()
    pairs = {}
    with ThreadPoolExecutor(2) as pool:
        started = {
            model.name.partition(".")[0]: [
                pool.submit(run, program, model, arguments.iteration_limit, options)
                for program in (arguments.program, arguments.beside)
            ]
            for model in arguments.models
        }
        for name, (own, other) in started.items():
            pairs[name] = own.result(), other.result()
            cells = (
                f"{one.passes:.0f}{'' if one.solved else ' (unsolved)'}, {one.seconds:.2f} s" for one in pairs[name]
            )
            print(f"{name}: {' and '.join(cells)}", flush=True)
    print(summary("all", list(pairs.values())))
    print(summary("held out", [pairs[name] for name in held_out_third(pairs)]))


if __name__ == "__main__":
    main()
