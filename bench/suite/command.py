"""Measures every figure in the docs, and writes the tables and plots. A rerun goes on where it stopped."""

import argparse
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

from bench.instances import Instance
from bench.public_sets import GENERATOR, local_copy, read_list
from bench.suite import answers, expansion, pagerank, paper, parts, passes, races, ranks
from bench.suite.pages import Findings, fill_blocks, listed, table
from bench.suite.plan import TRIAL, TRIAL_PROBLEMS, Plan
from bench.suite.provenance import claim
from bench.suite.records import Record, SectionRecords
from bench.suite.workbench import PublicProblem, Workbench
from bench.task import ROOT

SECTIONS: dict[str, Callable[[Workbench], Findings]] = {
    "energy": races.energy,
    "hard": races.hard,
    "linear": races.linear,
    "hard_passes": passes.on_hard_lps,
    "expansion": expansion.growth,
    "prices": expansion.prices,
    "pagerank": pagerank.against_pdlp,
    "conic": races.conic,
    "verdicts": answers.verdicts,
    "ranks": ranks.ranks,
}
# Run only when named, and printed in place of published: they serve research on the method.
STUDIES: dict[str, Callable[[Workbench], Findings]] = {
    "strategies": paper.strategies,
    "passes": passes.on_large_lps,
    "growth": pagerank.growth,
    "vertices": answers.vertices,
    "again": answers.solving_again,
    "parts": parts.parts,
}
README, PAGE, RECORDS = Path("README.md"), Path("docs/benchmarks.md"), Path("docs/results/sections.json")


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run bench --all", description=__doc__)
    parser.add_argument("--data", type=Path, help="a local copy of the public sets; what it lacks is fetched")
    names = [*SECTIONS, *STUDIES]
    parser.add_argument(
        "--only", nargs="+", choices=names, default=list(SECTIONS), metavar="SECTION", help=listed(names)
    )
    parser.add_argument("--trial", action="store_true", help="on tiny problems, writing copies of the pages")
    parser.add_argument("--output", type=Path, help="bench-results/all, or bench-results/trial")
    arguments = parser.parse_args(words)
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    return arguments


def gather_problems(data: Path | None, downloads: Path) -> tuple[list[PublicProblem], str]:
    """Before anything is timed, so that a bad address shows at once. The text says how they differ from the list."""
    problems = []
    changes: dict[str, list[str]] = {
        "Left out, with no address and no local copy": [],
        "Replaced by generated models": [],
    }
    absent, generated = changes.values()
    for entry in read_list():
        model = local_copy(entry, data, downloads)
        instance = Instance(entry.name, model or Path(entry.file))
        problems.append(PublicProblem(entry.set, entry.kind, instance, is_absent=not model))
        if not model:
            absent.append(entry.name)
        elif entry.address.startswith(GENERATOR) and model.is_relative_to(downloads / "generated"):
            generated.append(entry.name)
    return problems, "".join(f" {what}: {listed(names)}." for what, names in changes.items() if names)


def publish(section: str, findings: Findings, provenance: str, folder: Path, checkout: Path) -> None:
    records = SectionRecords(checkout / RECORDS, SECTIONS)
    records.enter(section, Record(provenance, findings.headlines))
    fill_blocks(checkout / PAGE, {"run": records.describe(), **findings.blocks})
    fill_blocks(checkout / README, {"headlines": table("problems | against | cuabip", records.headlines())})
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
    for made in ("plots", "results"):
        (folder / made).mkdir(exist_ok=True)
    if arguments.trial:
        problems = [PublicProblem(name, kind, Instance(name, ROOT / file)) for name, file, kind in TRIAL_PROBLEMS]
        bench, checkout = Workbench(TRIAL, problems, folder), folder
        (folder / PAGE).parent.mkdir(exist_ok=True)
        for page in (README, PAGE):
            if not (folder / page).exists():
                shutil.copy(ROOT / page, folder / page)
    else:
        problems, changes = gather_problems(arguments.data, folder / "downloads")
        print(changes.strip(), file=sys.stderr)
        bench, checkout, provenance = Workbench(Plan(), problems, folder), ROOT, provenance + changes
    for name in arguments.only:
        print(f"{time.strftime('%H:%M')} {name}", file=sys.stderr)
        if name in STUDIES:
            print(*STUDIES[name](bench).blocks.values(), sep="\n\n")
        else:
            publish(name, SECTIONS[name](bench), provenance, folder, checkout)
    print(f"wrote {checkout / PAGE} and {checkout / README}")
