"""Time and memory of reading MPS, beside HiGHS, and a whole run on a tiny model: python -m bench.reading FOLDER"""

import argparse
import os
import statistics
import subprocess
import time
from pathlib import Path

from bench.instances import generated_instances
from bench.isolation import isolated
from bench.task import PROGRAM


def timed(*arguments: str | Path) -> tuple[float, float]:
    """Seconds and peak megabytes of a whole process."""
    start = time.perf_counter()
    process = subprocess.Popen([PROGRAM, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"cuabip {arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def highs_seconds(path: Path) -> float:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    start = time.perf_counter()
    highs.readModel(str(path))
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the generated files")
    parser.add_argument("--nodes", nargs="*", type=float, default=[8e4, 8e5])
    parser.add_argument("--tiny", type=Path, help="a model to time as a whole process")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.tiny:
        milliseconds = 1000 * statistics.median(timed("solve", arguments.tiny)[0] for _ in range(50))
        print(f"{arguments.tiny.name}: {milliseconds:.1f} ms as a whole process, the median of 50 runs\n")
    sink = arguments.folder / "discard.cuabip"
    if not sink.is_symlink():
        sink.symlink_to(os.devnull)
    print(
        "| MPS (MB) | cuabip (s) | HiGHS (s) | peak (MB) | model (MB) | binary model (s) |\n|---|---|---|---|---|---|"
    )
    for instance in generated_instances(arguments.nodes, 3, arguments.folder):
        binary = instance.model.with_suffix(".cuabip")
        timed("convert", instance.model, binary)
        seconds, megabytes = timed("convert", instance.model, sink)
        rival_seconds = isolated(highs_seconds, instance.model)[0]
        print(
            f"| {instance.model.stat().st_size / 1e6:.0f} | {seconds:.2f} | {rival_seconds:.2f} "
            f"| {megabytes:.0f} | {binary.stat().st_size / 1e6:.0f} | {timed('convert', binary, sink)[0]:.2f} |"
        )


if __name__ == "__main__":
    main()
