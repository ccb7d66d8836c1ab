"""The licences of the libraries that a wheel or a bundle holds."""

import json
import shutil
import subprocess
import sysconfig
from collections.abc import Iterable
from pathlib import Path

TOOLCHAIN = Path(__file__).resolve().parent.parent / "build/toolchain"
COMPILED_IN = ("libcli11-dev", "nlohmann-json3-dev")


def debian_package_of(library: Path) -> str:
    """Fails for a library that Debian did not install, whose licence would be unknown."""
    # Another architecture's package may have a file of the same name.
    pattern = f"*/{sysconfig.get_config_var('MULTIARCH')}*/{library.name}"
    return subprocess.check_output(["dpkg-query", "--search", pattern], text=True).split(":")[0]


def copy_conda_licence(library: Path, folder: Path) -> None:
    records = (json.loads(path.read_text()) for path in TOOLCHAIN.glob("conda-meta/*.json"))
    (record,) = (record for record in records if f"lib/{library.name}" in record["files"])
    (folder / f"{record['name']}.txt").write_text(f"{record['name']} {record['version']}: {record['license']}\n")
    # GCC's libraries come without the texts, which are among the common ones.
    if (texts := Path(record["extracted_package_dir"], "info/licenses")).exists():
        shutil.copytree(texts, folder / record["name"], dirs_exist_ok=True)


def copy_licences(libraries: Iterable[Path], folder: Path, packages: Iterable[str] = ()) -> None:
    """`packages` are Debian's, for code that is compiled in."""
    # Debian's copyright files refer to these for the full texts.
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    debians = {*packages, *COMPILED_IN}
    for library in map(Path.resolve, libraries):
        if library.is_relative_to(TOOLCHAIN):
            copy_conda_licence(library, folder)
        else:
            debians.add(debian_package_of(library))
    for package in debians:
        shutil.copy(f"/usr/share/doc/{package}/copyright", folder / f"{package}.txt")
