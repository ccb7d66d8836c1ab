"""What is published beside the tables: each run's row, and which program and machine each section is from."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from bench.results import Row, save_rows
from bench.suite.pages import listed, paragraph


def keep_rows(folder: Path, name: str, rows: Iterable[Row]) -> None:
    distinct = {(row.problem, row.solver): replace(row, trace=[]) for row in rows}
    save_rows(folder / f"results/{name}.csv", distinct.values())


@dataclass
class Record:
    provenance: str
    headlines: list[list[str]]


class SectionRecords:
    """Lets one section be measured again, while the others keep their rows in the README and their provenance."""

    def __init__(self, path: Path, sections: Iterable[str]) -> None:
        self._path = path
        self._sections = list(sections)
        stored = json.loads(path.read_text()) if path.exists() else {}
        self._records = {name: Record(**record) for name, record in stored.items()}

    def _in_order(self) -> dict[str, Record]:
        return {name: self._records[name] for name in self._sections if name in self._records}

    def enter(self, section: str, record: Record) -> None:
        self._records[section] = record
        self._path.parent.mkdir(parents=True, exist_ok=True)
        stored = {name: asdict(each) for name, each in self._in_order().items()}
        self._path.write_text(json.dumps(stored, indent=1, ensure_ascii=False) + "\n")

    def headlines(self) -> list[list[str]]:
        return [row for record in self._in_order().values() for row in record.headlines]

    def describe(self) -> str:
        runs: dict[str, list[str]] = {}
        for name, record in self._in_order().items():
            runs.setdefault(record.provenance, []).append(name)
        texts = [run if len(runs) == 1 else f"{run} Sections: {listed(names)}." for run, names in runs.items()]
        if pending := [name for name in self._sections if name not in self._records]:
            texts.append(f"The race has not yet measured these sections: {listed(pending)}.")
        return "\n\n".join(map(paragraph, texts))
