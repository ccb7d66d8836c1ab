"""Tests and times cuabip on this host's GPU, and leaves the results in one JSON file.

The exit code is 1 if no GPU can be used, if anything fails, or if the time does not reach a test or a twin.
"""

import argparse
import importlib
import os
import platform
import re
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from bench.survey.journal import Journal, Record
from bench.survey.part import Part
from bench.survey.plan import TRIAL, Plan
from bench.survey.processes import run

# Each part's module, and its share of the time. What a part leaves goes to the later ones.
PARTS = {
    "tests": ("correctness", 18),
    "twins": ("correctness", 10),
    "sanitizer": ("correctness", 7),
    "speed": ("speed", 9),
    "threads": ("threads", 8),
    "race": ("solves", 22),
    "large": ("solves", 26),
}
MUST_BE_WHOLE = ("tests", "twins")
SECONDS_TO_FIND_A_GPU = 60
SECONDS_TO_CLEAN_UP = 5
# As in bench.task, which needs NumPy. The parts that need none run without it.
BUILD = Path(os.environ.get("CUABIP_BUILD", Path(__file__).resolve().parents[2] / "build"))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="survey", description=__doc__)
    parser.add_argument("models", nargs="*", type=Path, help="LPs to race, beside the generated ones")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--output", type=Path, default=Path("survey.json"), help="must not exist; survey.json")
    parser.add_argument("--minutes", type=float, default=8, help="for all parts together; 8")
    parser.add_argument("--tests", default="*", metavar="PATTERN", help="only these tests, as GoogleTest's filter")
    parser.add_argument("--trial", action="store_true", help="on tiny models, to see that everything works")
    arguments = parser.parse_args()
    for path in arguments.models:
        if not path.is_file():
            parser.error(f"{path} is not a file")
    if arguments.output.exists():
        parser.error(f"{arguments.output} exists; choose another --output")
    if not os.access(arguments.output.parent, os.W_OK):
        parser.error(f"cannot write into {arguments.output.parent}")
    if not arguments.minutes > 0:
        parser.error("--minutes must be positive")
    return arguments


def describe_host(is_trial: bool) -> Record:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    commit = BUILD / "COMMIT"
    return {
        "date": time.strftime("%Y-%m-%d"),
        "commit": commit.read_text().strip() if commit.exists() else "unknown",
        "processor": processor[1] if processor else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "gpu": None,
        "trial": is_trial,
    }


def find_gpu(journal: Journal) -> bool:
    ending = run([BUILD / "bin/cuabip", "doctor", "--device", "cuda", "--check", "device"], SECONDS_TO_FIND_A_GPU)
    if ending.code != 0:
        journal.enter("gpu", "cuda", "failed", ending.cause)
        return False
    journal.host["gpu"] = next(found[1] for line in ending.lines if (found := re.match(r"cuda:0: (.*),", line)))
    journal.enter("gpu", "cuda", "ok", journal.host["gpu"])
    return True


def run_part(part: Part) -> None:
    try:
        with part.item(part.name):
            getattr(importlib.import_module(f"bench.survey.{PARTS[part.name][0]}"), part.name)(part)
    except Exception:
        part.enter(part.name, "failed", traceback.format_exc())


def main() -> int:
    arguments = parse_arguments()
    end = time.monotonic() + 60 * arguments.minutes - SECONDS_TO_CLEAN_UP
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that children and scratch files go too
    os.environ["CUABIP_REQUIRE_GPU"] = "1"
    # Every host then takes the same paths.
    os.environ.setdefault("CUABIP_MACHINE_PROFILE", "estimates")
    journal = Journal(arguments.output, describe_host(arguments.trial))
    names = [name for name in PARTS if name in arguments.only]
    if names != ["threads"] and not find_gpu(journal):
        return 1
    plan = TRIAL if arguments.trial else Plan()
    for place, name in enumerate(names):
        now = time.monotonic()
        share = PARTS[name][1] / sum(PARTS[later][1] for later in names[place:])
        with tempfile.TemporaryDirectory(prefix="survey-") as scratch:
            part_end = now + share * (end - now)
            run_part(Part(name, journal, plan, BUILD, arguments.models, arguments.tests, Path(scratch), part_end))
    counts = Counter(result["outcome"] for result in journal.results)
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.items()) + f"; see {arguments.output}")
    is_cut_short = any(each["outcome"] == "not run" and each["part"] in MUST_BE_WHOLE for each in journal.results)
    return 1 if counts["failed"] or is_cut_short else 0


if __name__ == "__main__":
    sys.exit(main())
