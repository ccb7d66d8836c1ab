"""The paper's Netlib table, one strategy added at a time: python -m bench.strategies FOLDER"""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from bench.instances import Instance, found_instances, parse_folder_arguments
from bench.results import shifted_geometric_mean
from bench.task import PROGRAM, RELAXED

FIRST_ABIP = (
    "--preset paper --linear-solver direct --mu-rule fixed --average-restart off --average-stop off --early-check off "
    "--half-update off --ruiz-scaling off --pock-chambolle-scaling off --presolve off --finish off"
)
ADDITIONS = {
    "ABIP": "",
    "+ restart and inner stops": "--average-restart on --average-stop on --early-check on",
    "+ rescaling": "--ruiz-scaling on --pock-chambolle-scaling on",
    "+ hybrid μ": "--mu-rule hybrid",
    "+ half update, presolve": "--half-update on --presolve on",
    "+ five finishing steps (`--preset paper`)": "--finish on",
    "ours: adaptive μ and σ, Halpern, no embedding": "--preset auto --mu-rule adaptive --average-restart off "  # noqa: RUF001
    "--finish off --barrier-metric off --embedding off",
    "+ barrier metric": "--barrier-metric on",
    "+ finish (the default)": "--finish on --embedding auto",
}


def cumulative_options() -> dict[str, list[str]]:
    """Each row's options. A later one overrides an earlier one."""
    return dict(zip(ADDITIONS, list(accumulate(map(str.split, [FIRST_ABIP, *ADDITIONS.values()])))[1:], strict=True))


def solve(options: list[str], instance: Instance) -> Any:
    command = [
        str(PROGRAM),
        "solve",
        str(instance.model),
        "--quiet",
        "--json",
        "-",
        "--threads",
        "1",
        *RELAXED,
        *options,
    ]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


def main() -> None:
    arguments = parse_folder_arguments(__doc__, time_limit=60.0)
    instances = found_instances(arguments.inputs, Path())
    limits = ["--iteration-limit", "1000000", "--time-limit", str(arguments.time_limit)]
    print("| method | solved | mean iterations | mean time (ms) |\n|---|---|---|---|")
    for name, options in cumulative_options().items():
        with ThreadPoolExecutor(arguments.jobs) as pool:
            reports = list(pool.map(partial(solve, options + limits), instances))
        solved = sum(report["status"] == "optimal" for report in reports)
        iterations = shifted_geometric_mean((report["iterations"] for report in reports), 10)
        seconds = shifted_geometric_mean((report["seconds"]["total"] for report in reports), 0.01)
        print(f"| {name} | {solved} of {len(reports)} | {iterations:.0f} | {1000 * seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
