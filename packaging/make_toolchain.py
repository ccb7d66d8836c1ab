"""Installs conda-forge's compilers and libraries for glibc 2.28 into build/toolchain, unless they are there."""

import asyncio
import shutil
import subprocess
from pathlib import Path

import rattler

PACKAGES = Path(__file__).resolve().with_name("toolchain.txt")
PREFIX = PACKAGES.parent.parent / "build/toolchain"
NEVER_CALLED_BY_IOSTREAMS = ("libboost_regex", "libboost_random", "libicu")


def install(specs: list[str], prefix: Path | str) -> None:
    records = asyncio.run(rattler.solve(["conda-forge"], specs, virtual_packages=rattler.VirtualPackage.detect()))
    asyncio.run(rattler.install(records, prefix, show_progress=False))


def use_gnu_openmp() -> None:
    """conda-forge puts LLVM's runtime under GCC's name. The solver is tested with GCC's own."""
    link = PREFIX / "lib/libgomp.so.1"
    link.unlink()
    link.symlink_to("libgomp.so.1.0.0")


def unlink_icu() -> None:
    """It would double the size of the wheel and the bundle."""
    library = (PREFIX / "lib/libboost_iostreams.so").resolve()
    needed = subprocess.check_output(["patchelf", "--print-needed", library], text=True).split()
    removals = [
        word for name in needed if name.startswith(NEVER_CALLED_BY_IOSTREAMS) for word in ("--remove-needed", name)
    ]
    # The installed file is a hard link into the user's package cache.
    patched = library.with_suffix(".patched")
    subprocess.run(["patchelf", *removals, "--output", patched, library], check=True)
    patched.replace(library)


def link_debians_libcsv() -> None:
    """conda-forge has none, and Debian's asks for nothing newer than glibc 2.2.5."""
    for file in map(Path, subprocess.check_output(["dpkg", "--listfiles", "libcsv3", "libcsv-dev"], text=True).split()):
        if file.name == "csv.h" or file.name.startswith("libcsv.so"):
            (PREFIX / ("include" if file.suffix == ".h" else "lib") / file.name).symlink_to(file)


def main() -> None:
    stamp = PREFIX / PACKAGES.name
    if stamp.exists() and stamp.read_text() == PACKAGES.read_text():
        return
    if PREFIX.exists():
        shutil.rmtree(PREFIX)
    install(PACKAGES.read_text().splitlines(), PREFIX)
    use_gnu_openmp()
    unlink_icu()
    link_debians_libcsv()
    shutil.copy(PACKAGES, stamp)


if __name__ == "__main__":
    main()
