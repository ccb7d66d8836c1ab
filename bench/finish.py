"""The finish of this build beside another's: python -m bench.finish LPS... --beside OTHER_PROGRAM

Counts factorizations and seconds, one run at a time.
"""

import argparse
import json
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.results import shifted_geometric_mean
from bench.task import PROGRAM, RELAXED

TIME_SHIFT = 0.01


@dataclass(frozen=True)
class Run:
    status: str
    factorizations: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.status}, {self.factorizations} factorizations, {self.seconds:.3f} s"


def run(program: Path, model: Path, options: Sequence[str]) -> Run:
    command = [str(program.resolve()), "solve", str(model), "--json", "-", *RELAXED, *options]
    done = subprocess.run(command, capture_output=True, check=False)
    if not done.stdout:
        raise SystemExit(done.stderr.decode(errors="replace"))
    report = json.loads(done.stdout)
    return Run(report["status"], report["factorizations"], report["seconds"]["total"] - report["seconds"]["read"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to both programs, as --eps=1e-8.")
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--beside", type=Path, required=True, help="the other program")
    parser.add_argument("--program", type=Path, default=PROGRAM)
    arguments, options = parser.parse_known_args()
    own: list[Run] = []
    other: list[Run] = []
    for model in arguments.models:
        own.append(run(arguments.program, model, options))
        other.append(run(arguments.beside, model, options))
        print(f"{model.name.partition('.')[0]}: {own[-1]}; beside {other[-1]}", flush=True)
    solved = [sum(one.status == "optimal" for one in side) for side in (own, other)]
    seconds = [shifted_geometric_mean((one.seconds for one in side), TIME_SHIFT) for side in (own, other)]
    print(f"all, {len(own)}: solved {solved[0]} and {solved[1]}; {seconds[1] / seconds[0]:.2f} times as fast")


if __name__ == "__main__":
    main()
