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

COLUMNS = ["MPS (MB)", "cuabip (s)", "HiGHS (s)", "peak (MB)", "model (MB)", "binary model (s)"]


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


def time_reading(nodes: float, folder: Path) -> dict[str, str]:
    sink = folder / "discard.cuabip"
    if not sink.is_symlink():
        sink.symlink_to(os.devnull)
    text = generated_instances([nodes], 3, folder)[0].model
    binary = text.with_suffix(".cuabip")
    timed("convert", text, binary)
    seconds, megabytes = timed("convert", text, sink)
    cells = [
        f"{text.stat().st_size / 1e6:.0f}",
        f"{seconds:.2f}",
        f"{isolated(highs_seconds, text)[0]:.2f}",
        f"{megabytes:.0f}",
        f"{binary.stat().st_size / 1e6:.0f}",
        f"{timed('convert', binary, sink)[0]:.2f}",
    ]
    return dict(zip(COLUMNS, cells, strict=True))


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
    print(f"| {' | '.join(COLUMNS)} |\n|---|---|---|---|---|---|")
    for nodes in arguments.nodes:
        print(f"| {' | '.join(time_reading(nodes, arguments.folder).values())} |")


if __name__ == "__main__":
    main()
