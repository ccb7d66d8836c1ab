"""Reading and presolve of this build beside another's: python -m bench.host_work MODELS... --beside OTHER_PROGRAM

The two take turns, and the median counts.
"""

import argparse
import json
import statistics
import subprocess
from pathlib import Path

from bench.task import PROGRAM, RELAXED

PHASES = ("read", "presolve")
WITHOUT_ITERATING = ("--iteration-limit=0", "--linear-solver=linearized", "--device=cpu")


def seconds_of(program: Path, model: Path, threads: int) -> dict[str, float]:
    command = [
        str(program.resolve()),
        "solve",
        str(model),
        "--json=-",
        f"--threads={threads}",
        *RELAXED,
        *WITHOUT_ITERATING,
    ]
    done = subprocess.run(command, capture_output=True, check=False)
    seconds = json.loads(done.stdout or "{}").get("seconds", {})
    if any(seconds.get(phase) is None for phase in PHASES):
        raise SystemExit(done.stderr.decode(errors="replace"))
    return {phase: seconds[phase] for phase in PHASES}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--beside", type=Path, required=True, help="the other program")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    for model in arguments.models:
        turns = [
            [seconds_of(program, model, arguments.threads) for program in (PROGRAM, arguments.beside)]
            for _ in range(arguments.runs)
        ]
        for phase in PHASES:
            own, other = (statistics.median(turn[side][phase] for turn in turns) for side in (0, 1))
            print(f"{model.name}, {phase}: {own:.2f} s beside {other:.2f} s; {other / own:.2f} times as fast")


if __name__ == "__main__":
    main()
