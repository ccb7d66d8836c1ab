"""The results of a survey. Each is printed and stored as it comes, so that a kill loses none."""

import json
import math
from pathlib import Path
from typing import Any, Literal

FORMAT_VERSION = 1

# "skipped" is for what this host cannot do, and "not run" for what the time did not reach.
Outcome = Literal["ok", "failed", "unsolved", "skipped", "not run"]
Record = dict[str, Any]


def _without_infinities(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Journal:
    def __init__(self, path: Path, host: Record) -> None:
        self.path = path
        self.host = host
        self.results: list[Record] = []
        self.save()

    def enter(self, part: str, name: str, outcome: Outcome, detail: str = "", **figures: Any) -> None:
        figures = {key: _without_infinities(value) for key, value in figures.items()}
        self.results.append({"part": part, "name": name, "outcome": outcome, "detail": detail, **figures})
        self.save()
        print(f"{part:9} {outcome:8} {name}{': ' if detail else ''}{detail}", flush=True)

    def save(self) -> None:
        partial = self.path.with_name(self.path.name + ".partial")
        partial.write_text(json.dumps({"format": FORMAT_VERSION, "host": self.host, "results": self.results}, indent=1))
        partial.replace(self.path)
