"""What one part of a survey works with."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.survey.journal import Journal, Outcome, Record
from bench.survey.plan import Plan
from bench.survey.processes import run

LEAST_SECONDS_TO_START = 1


class Failure(Exception):
    """Of one item. The part goes on with the next."""


@dataclass
class Part:
    name: str
    journal: Journal
    plan: Plan
    build: Path  # with bin/ and tests/
    models: list[Path]  # the user's
    test_filter: str
    scratch: Path
    end: float  # by time.monotonic()

    @property
    def program(self) -> Path:
        return self.build / "bin/cuabip"

    def enter(self, name: str, outcome: Outcome, detail: str = "", **figures: Any) -> None:
        self.journal.enter(self.name, name, outcome, detail, **figures)

    def seconds_left(self) -> float:
        return max(0, self.end - time.monotonic())

    def has_time_for(self, name: str) -> bool:
        """Enters the item as not run otherwise."""
        has_time = self.seconds_left() >= LEAST_SECONDS_TO_START
        if not has_time:
            self.enter(name, "not run", "no time left; give more --minutes, or fewer parts")
        return has_time

    @contextmanager
    def item(self, name: str) -> Iterator[None]:
        """Enters a Failure under the name, as not run if it is the time that ran out."""
        try:
            yield
        except Failure as failure:
            self.enter(name, "failed" if self.seconds_left() else "not run", str(failure))

    def call(self, words: Sequence[object], seconds: float | None = None) -> list[str]:
        """Runs cuabip, which must succeed."""
        ending = run([self.program, *words], seconds or self.seconds_left())
        if ending.code != 0:
            raise Failure(ending.cause)
        return ending.lines

    def report_of(self, words: Sequence[object], seconds: float) -> Record:
        """Runs a command of cuabip that takes --json, and is to end within the seconds."""
        path = self.scratch / "report.json"
        path.unlink(missing_ok=True)
        ending = run([self.program, *words, "--json", path], seconds)
        report: Record = json.loads(path.read_text()) if path.exists() else {"status": "error"}
        if report.get("status") == "error":
            raise Failure(ending.cause)
        return report
