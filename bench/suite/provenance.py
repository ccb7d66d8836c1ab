"""Which program, rivals and machine the figures are from."""

import hashlib
import json
import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

from bench.isolation import MACHINE_BYTES
from bench.task import PROGRAM, ROOT

# A commit that touches only these leaves the solver as it was.
BESIDE_THE_SOLVER = [f":!{path}" for path in ("*.md", ".ci", "bench", "docker", "docs", "examples", "tests")]
RIVAL_PACKAGES = {"OR-Tools": "ortools", "HiGHS": "highspy", "SCS": "scs", "Clarabel": "clarabel"}


def _machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gigabytes = MACHINE_BYTES / 2**30
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()} with {gigabytes:.0f} GiB"
    )


def _git(*words: str) -> str:
    command = ["git", "-C", str(ROOT), *words, "--", *BESIDE_THE_SOLVER]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def _commit() -> str:
    try:
        return _git("log", "-1", "--format=%h") + ("-dirty" if _git("status", "--porcelain") else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def claim(folder: Path, is_trial: bool) -> str:
    """Describes the run. Refuses to go on with one that began with another program, rival, machine or plan."""
    present = {
        "program": hashlib.sha256(PROGRAM.read_bytes()).hexdigest(),
        "rivals": ", ".join(f"{name} {version(package)}" for name, package in RIVAL_PACKAGES.items()),
        "machine": _machine(),
        "plan": "trial" if is_trial else "whole",
    }
    record = folder / "provenance.json"
    if not record.exists():
        folder.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps({**present, "commit": _commit()}))
    begun = json.loads(record.read_text())
    for what, value in present.items():
        if begun[what] != value:
            raise SystemExit(f"{folder} holds a run with another {what} ({begun[what]}); choose another --output")
    return f"Measured at commit {begun['commit']}, on {begun['machine']}, against {begun['rivals']}."
