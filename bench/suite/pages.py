"""Writes findings into the marked blocks of the README and the benchmarks page."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import fill

PAGE_WIDTH = 120


@dataclass
class Findings:
    blocks: dict[str, str]  # Markdown, by the name of its block
    headlines: list[list[str]] = field(default_factory=list)  # the README's rows: problems, rival and result


def figure(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def power(value: float) -> str:
    """As 1e-6 or 2e5."""
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{value:.0e}")


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    columns = header.split(" | ")
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (columns, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(columns), *lines[1:]])


def paragraph(text: str) -> str:
    indent = "  " if text.startswith("- ") else ""
    return fill(text, PAGE_WIDTH, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


def listed(names: Iterable[str]) -> str:
    return ", ".join(names) or "none"


def fill_blocks(page: Path, blocks: dict[str, str]) -> None:
    """A block runs from <!-- NAME --> to <!-- end -->."""
    text = page.read_text()
    for name, content in blocks.items():
        place = re.search(rf"^<!-- {name} -->\n(.*?)^<!-- end -->$", text, re.DOTALL | re.MULTILINE)
        if not place:
            raise SystemExit(f"{page} has no block from <!-- {name} --> to <!-- end -->")
        text = f"{text[: place.start(1)]}\n{content}\n\n{text[place.end(1) :]}"
    partial = page.with_suffix(".partial")
    partial.write_text(text)
    partial.replace(page)
