"""Packs a build for a GPU host that has no root and no network: make_bundle.py BUILD PLUG-IN FOLDER"""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from licences import copy_licences

ROOT = Path(__file__).resolve().parent.parent
MOST_BYTES = 30_000_000
# The host has its own.
NVIDIAS_OR_GLIBCS = re.compile(r"lib(cu|nv)|lib(c|m|mvec|dl|rt|pthread)\.so")
IN_THE_TESTS = ("libgtest-dev", "libgmock-dev", "librapidcheck-dev")
FIXTURES = ("transport.mps",)


def output_of(*command: object) -> str:
    return subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def libraries_of(binaries: list[Path]) -> dict[str, Path]:
    needed = re.findall(r"^\s*(\S+) => (.*?)(?: \(0x.*)?$", output_of("ldd", *binaries), re.MULTILINE)
    return {name: Path(path).resolve(strict=True) for name, path in needed if not NVIDIAS_OR_GLIBCS.match(name)}


def copy_binary(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    shutil.copy(source, target)
    output_of("strip", "--strip-unneeded", target)
    # Unlike a run path, this comes before LD_LIBRARY_PATH, where a host may have other versions.
    output_of("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN/../lib", target)


def commit() -> str:
    described = subprocess.run(["git", "-C", ROOT, "describe", "--always", "--dirty"], capture_output=True, check=False)
    return described.stdout.decode().strip() or "unknown"


def stage(build: Path, plugin: Path, folder: Path) -> None:
    folder.mkdir()
    binaries = {name: build / name for name in ("bin/cuabip", "tests/gpu_tests")} | {"lib/libcuabip_cuda.so": plugin}
    libraries = libraries_of(list(binaries.values()))
    binaries |= {f"lib/{name}": library for name, library in libraries.items()}
    for name, source in binaries.items():
        copy_binary(source, folder / name)
    (folder / "tests/fixtures").mkdir()
    for name in FIXTURES:
        shutil.copy(ROOT / "tests/fixtures" / name, folder / "tests/fixtures")
    shutil.copytree(ROOT / "bench", folder / "python/bench", ignore=shutil.ignore_patterns("__pycache__", "*.c*"))
    shutil.copy(ROOT / "packaging/survey", folder)
    shutil.copy(ROOT / "docs/gpu-hosts.md", folder / "README.md")
    copy_licences(libraries.values(), folder / "licences", IN_THE_TESTS)
    shutil.copy(ROOT / "LICENSE", folder / "licences/cuabip.txt")
    (folder / "licences/cuda.txt").write_text(
        "lib/libcuabip_cuda.so holds NVIDIA's CUDA runtime, under https://docs.nvidia.com/cuda/eula/, and code from\n"
        "Thrust and CUB, under https://github.com/NVIDIA/cccl/blob/main/LICENSE.\n"
    )
    (folder / "COMMIT").write_text(commit() + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("build", "plugin", "folder"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--level", type=int, default=6, help="xz's")
    arguments = parser.parse_args()
    version = output_of(arguments.build / "bin/cuabip", "--version")
    arguments.folder.mkdir(exist_ok=True)
    archive = arguments.folder / f"cuabip-{version}-bundle.tar.xz"
    with tempfile.TemporaryDirectory(dir=arguments.folder) as scratch:
        stage(arguments.build, arguments.plugin, Path(scratch, "cuabip"))
        packed = Path(scratch, archive.name)
        options = ["--owner=0", "--group=0", f"--use-compress-program=xz -T0 -{arguments.level}"]
        output_of("tar", "--create", "--file", packed, *options, "--directory", scratch, "cuabip")
        size = packed.stat().st_size
        if size > MOST_BYTES:
            raise SystemExit(f"the bundle has {size / 1e6:.1f} MB, and may have {MOST_BYTES / 1e6:.0f}")
        packed.replace(archive)
    print(f"{archive}: {size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
