"""The parts that say whether the GPU's answers are right: the tests, the twins and NVIDIA's sanitizer."""

import re
import shutil

from bench.survey.part import Part
from bench.survey.processes import run

CHECK_LINE = re.compile(r"  (ok|FAILED|skip) +(.+?): (.*)")
# Small enough for a tool that slows a kernel down a hundredfold.
SANITIZED_CHECKS = ("lp", "forest", "blocks", "finish", "cones")
SANITIZER_TOOLS = ("memcheck", "racecheck")
TOOLKIT_PROGRAMS = "/usr/local/cuda/bin"


def tests(part: Part) -> None:
    """Each runs in a process of its own, since a kernel's fault spoils its process for good."""
    program = part.build / "tests/gpu_tests"
    listing = run([program, "--gtest_list_tests", f"--gtest_filter={part.test_filter}"], part.plan.test_limit)
    names, suite = [], ""
    for line in listing.lines:
        if re.fullmatch(r"\S+\.", line):
            suite = line
        elif line.startswith("  "):
            names.append(suite + line.split()[0])
    if listing.code != 0 or not names:
        part.enter("the list of tests", "failed", listing.cause)
    for name in filter(part.has_time_for, names):
        ending = run([program, f"--gtest_filter={name}"], min(part.plan.test_limit, part.seconds_left()))
        log = "\n".join(ending.lines)
        if ending.code != 0:
            part.enter(name, "failed", ending.cause)
        elif skip := re.search(r": Skipped\n(.*)", log):
            part.enter(name, "skipped", skip[1])
        else:
            part.enter(name, "ok", seconds=ending.seconds)


def _run_twins(part: Part, check: str) -> None:
    has_failed = False

    def enter(line: str) -> None:
        nonlocal has_failed
        if found := CHECK_LINE.fullmatch(line):
            has_failed |= found[1] == "FAILED"
            part.enter(found[2], "ok" if found[1] == "ok" else "skipped" if found[1] == "skip" else "failed", found[3])

    options = ["--device", "cuda", "--check", check, "--rows", part.plan.twin_rows]
    ending = run([part.program, "doctor", *options], min(part.plan.test_limit, part.seconds_left()), enter)
    if ending.code != 0 and not (ending.code == 1 and has_failed):
        part.enter(check, "failed", ending.cause)


def twins(part: Part) -> None:
    for check in filter(part.has_time_for, part.call(["doctor", "--list"], part.plan.test_limit)):
        _run_twins(part, check)


def sanitizer(part: Part) -> None:
    program = shutil.which("compute-sanitizer") or shutil.which("compute-sanitizer", path=TOOLKIT_PROGRAMS)
    if not program:
        part.enter("compute-sanitizer", "skipped", "it is not on the path")
        return
    for tool in SANITIZER_TOOLS:
        for check in SANITIZED_CHECKS:
            name = f"{tool} of {check}"
            if not part.has_time_for(name):
                continue
            # Without graphs, a fault is reported at the launch that has it.
            doctor = [part.program, "doctor", "--device", "cuda", "--check", check, "--cuda-graphs", "off"]
            seconds = min(part.plan.sanitizer_limit, part.seconds_left())
            ending = run([program, "--tool", tool, "--error-exitcode", 1, *doctor], seconds)
            if any("Device not supported" in line for line in ending.lines):
                part.enter("compute-sanitizer", "skipped", "it does not support this device")
                return
            # Its reports of a fault begin so, and may come long before the end.
            has_found = any(re.match(r"=+ (Invalid|Error|Race)", line) for line in ending.lines)
            if ending.code is None and not has_found:
                part.enter(name, "not run", ending.cause)
            elif ending.code != 0:
                part.enter(name, "failed", "\n    ".join([ending.cause, *ending.lines[:10]]))
            else:
                part.enter(name, "ok", seconds=ending.seconds)
