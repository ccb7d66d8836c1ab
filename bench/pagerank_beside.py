"""PageRank without factoring, beside another build: python -m bench.pagerank_beside GRAPHS... --beside OTHER_PROGRAM

A graph is a file, or the node count of a random one. The two builds take turns, and the median of whole runs counts.
"""

import argparse
import json
import subprocess
from pathlib import Path
from typing import Any

from bench.instances import DAMPING
from bench.task import PROGRAM

Report = dict[str, Any]


def report_of(program: Path, graph: str, options: list[str]) -> Report:
    source = ["--nodes", graph] if graph.isdigit() else [graph]
    command = [
        str(program.resolve()),
        "pagerank",
        *source,
        f"--damping={DAMPING}",
        "--linear-solver=iterative",
        "--json=-",
    ]
    report: Report = json.loads(subprocess.run([*command, *options], capture_output=True, check=False).stdout)
    return report


def median_run(reports: list[Report]) -> Report:
    return sorted(reports, key=lambda report: float(report["seconds"]["total"]))[len(reports) // 2]


def described(report: Report) -> str:
    passes, seconds, memory = report["matrix_passes"], report["seconds"]["total"], report["peak_memory_bytes"] / 1e6
    return f"{report['status']}, {passes:.0f} passes, {seconds:.3g} s, {memory:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options, as --eps=1e-8, go to both programs.")
    parser.add_argument("graphs", nargs="+")
    parser.add_argument("--beside", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3)
    arguments, options = parser.parse_known_args()
    for graph in arguments.graphs:
        programs = (PROGRAM, arguments.beside)
        turns = [[report_of(program, graph, options) for program in programs] for _ in range(arguments.repeats)]
        own, other = (median_run(list(reports)) for reports in zip(*turns, strict=True))
        lead = other["seconds"]["total"] / own["seconds"]["total"]
        print(f"{Path(graph).name}: {described(own)}; beside {described(other)}; {lead:.2f} times as fast", flush=True)


if __name__ == "__main__":
    main()
