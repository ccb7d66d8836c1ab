"""The cuabip program, which the package carries, and the command that draws its reports."""

import argparse
import os
import sys
from pathlib import Path

from cuabip.plots import plot_file


def plot(words: list[str]) -> None:
    parser = argparse.ArgumentParser("cuabip plot", description="Draws a run's errors, or a batch's times.")
    parser.add_argument("report", type=Path, help="a report from --json, or a batch's folder")
    parser.add_argument("--output", type=Path, required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    arguments = parser.parse_args(words)
    try:
        import matplotlib
    except ImportError:
        parser.exit(2, "cuabip: plot needs Matplotlib: pip install 'cuabip[plot]'\n")
    matplotlib.use("agg")
    path = arguments.report
    try:
        figure = plot_file(path).figure
        path = arguments.output
        figure.savefig(path, format=path.suffix[1:].lower() or "png", dpi=110)
    except (OSError, ValueError) as error:
        parser.exit(2, f"cuabip: {path}: {error}\n")


def main() -> None:
    if sys.argv[1:2] == ["plot"]:
        plot(sys.argv[2:])
        return
    program = Path(__file__).parent / "bin" / "cuabip"
    os.execv(program, ["cuabip", *sys.argv[1:]])


if __name__ == "__main__":
    main()
