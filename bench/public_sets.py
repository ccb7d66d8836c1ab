"""The public test problems: where each is published, and a copy of it on this machine."""

import bz2
import csv
import gzip
import subprocess
import sys
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from bench.expansion import Shape, write_expansion
from bench.instances import split_name

LIST = Path(__file__).with_suffix(".csv")
DOWNLOAD_SECONDS = 120
GENERATOR = "generator:"  # then BUSESxHOURS: a capacity-expansion LP of the same size stands in for the file


@dataclass(frozen=True)
class Entry:
    set: str
    file: str
    kind: str  # "infeasible", "energy" for an hourly energy model, "power" for one with power cones, or empty
    address: str  # empty if it is not published in this format

    @property
    def name(self) -> str:
        return split_name(Path(self.file))[0]


def read_list(path: Path = LIST) -> list[Entry]:
    with path.open(newline="") as file:
        return [Entry(**record) for record in csv.DictReader(file)]


def _download(entry: Entry, target: Path) -> None:
    print(f"fetching {entry.address}", file=sys.stderr)
    with urllib.request.urlopen(entry.address, timeout=DOWNLOAD_SECONDS) as response:
        content = response.read()
    if content.startswith(b"BZh"):
        content = bz2.decompress(content)
    elif content.startswith(b"\x1f\x8b"):
        content = gzip.decompress(content)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_suffix(".partial")
    partial.write_bytes(gzip.compress(content, compresslevel=1))
    partial.replace(target)


def _generate(entry: Entry, downloads: Path) -> Path:
    buses, hours = map(int, entry.address.removeprefix(GENERATOR).split("x"))
    return write_expansion(Shape(buses, hours), downloads / "generated" / f"{entry.name}.mps")


def _readable_by_highs(model: Path, downloads: Path) -> Path:
    if model.suffix != ".zst":
        return model
    plain = downloads / "unpacked" / model.stem
    if not plain.exists():
        plain.parent.mkdir(parents=True, exist_ok=True)
        partial = plain.with_suffix(".partial")
        subprocess.run(["zstd", "--decompress", "--quiet", "--force", model, "-o", partial], check=True)
        partial.replace(plain)
    return plain


def local_copy(entry: Entry, data: Path | None, downloads: Path) -> Path | None:
    """From `data` if it is there, and otherwise fetched or generated once. None if it is absent and has no address."""
    relative = Path(entry.set, entry.file)
    for folder in (data, downloads):
        if folder and (folder / relative).exists():
            return _readable_by_highs(folder / relative, downloads)
    if not entry.address:
        return None
    if entry.address.startswith(GENERATOR):
        return _generate(entry, downloads)
    try:
        _download(entry, downloads / relative)
    except (OSError, EOFError) as error:
        raise SystemExit(
            f"cannot fetch {entry.address}: {error}\nsave it, gzipped, as {downloads / relative}"
        ) from None
    return downloads / relative
