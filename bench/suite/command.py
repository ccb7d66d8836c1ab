"""Measures every figure in the docs, and writes the tables and plots. A rerun goes on where it stopped."""

import argparse
import json
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from bench.instances import Instance
from bench.public_sets import local_copy, read_list
from bench.suite import answers, pagerank, paper, parts, passes, races, ranks
from bench.suite.pages import Findings, fill_blocks, listed, paragraph, table
from bench.suite.plan import TRIAL, TRIAL_PROBLEMS, Plan
from bench.suite.provenance import claim
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import ROOT

SECTIONS: dict[str, Callable[[Workbench], Findings]] = {
    "linear": races.linear,
    "passes": passes.against_hipdlp,
    "pagerank": pagerank.against_pdlp,
    "conic": races.conic,
    "growth": pagerank.growth,
    "ranks": ranks.ranks,
    "strategies": paper.strategies,
    "verdicts": answers.verdicts,
    "vertices": answers.vertices,
    "again": answers.solving_again,
    "parts": parts.parts,
}
README, PAGE = Path("README.md"), Path("docs/benchmarks.md")


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench --all", description=__doc__)
    parser.add_argument("--data", type=Path, help="a local copy of the public sets; what it lacks is fetched")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), metavar="SECTION", help=listed(SECTIONS)
    )
    parser.add_argument("--trial", action="store_true", help="on tiny problems, writing copies of the pages")
    parser.add_argument("--output", type=Path, help="bench-results/all, or bench-results/trial")
    arguments = parser.parse_args(words)
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    return arguments


def gather_problems(data: Path | None, downloads: Path) -> list[PublicProblem]:
    """Before anything is timed, so that a bad address shows at once."""
    problems = []
    for entry in read_list():
        if model := local_copy(entry, data, downloads):
            problems.append(PublicProblem(entry.set, entry.kind, Instance(entry.name, model)))
        else:
            print(f"{entry.set}/{entry.file}: left out, with no address and no local copy", file=sys.stderr)
    return problems


def publish(folder: Path, provenance: str, checkout: Path) -> None:
    saved = {name: folder / f"findings/{name}.json" for name in SECTIONS}
    found = [Findings(**json.loads(path.read_text())) for path in saved.values() if path.exists()]
    if pending := [name for name, path in saved.items() if not path.exists()]:
        provenance += "\n\n" + paragraph(f"This run has not yet measured these sections: {listed(pending)}.")
    fill_blocks(checkout / PAGE, {"run": provenance, **{k: text for part in found for k, text in part.blocks.items()}})
    if headlines := [row for part in found for row in part.headlines]:
        fill_blocks(checkout / README, {"headlines": table("problems | against | cuabip is", headlines)})
    for made in ("plots", "results"):
        shutil.copytree(folder / made, checkout / "docs" / made, dirs_exist_ok=True)


def main(words: list[str]) -> None:
    import highsbox

    # Ctrl-C reaches the solvers too, and no thread may live to record their deaths as failures.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    arguments = parse_arguments(words)

    folder = (arguments.output or Path("bench-results", "trial" if arguments.trial else "all")).resolve()
    provenance = claim(folder, arguments.trial)
    os.environ.setdefault("CUABIP_HIGHS_LIBRARY", f"{highsbox.highs_lib_dir()}/libhighs.so")
    for made in ("findings", "plots", "results"):
        (folder / made).mkdir(exist_ok=True)
    if arguments.trial:
        problems = [PublicProblem(name, kind, Instance(name, ROOT / file)) for name, file, kind in TRIAL_PROBLEMS]
        bench, checkout = Workbench(TRIAL, problems, folder), folder
        (folder / PAGE).parent.mkdir(exist_ok=True)
        for page in (README, PAGE):
            shutil.copy(ROOT / page, folder / page)
    else:
        bench, checkout = Workbench(Plan(), gather_problems(arguments.data, folder / "downloads"), folder), ROOT
    for name in arguments.only:
        print(f"{time.strftime('%H:%M')} {name}", file=sys.stderr)
        (folder / f"findings/{name}.json").write_text(json.dumps(asdict(SECTIONS[name](bench))))
        publish(folder, provenance, checkout)
    print(f"wrote {checkout / PAGE} and {checkout / README}")
