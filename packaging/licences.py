"""The licences of the libraries that a wheel or a bundle holds."""

import shutil
import subprocess
import sysconfig
from collections.abc import Iterable
from pathlib import Path

COMPILED_IN = ("libcli11-dev", "nlohmann-json3-dev")


def package_of(library: str) -> str:
    """Fails for a library that Debian did not install, whose licence would be unknown."""
    # Another architecture's package may have a file of the same name.
    pattern = f"*/{sysconfig.get_config_var('MULTIARCH')}*/{library}"
    found = subprocess.run(["dpkg-query", "--search", pattern], check=True, capture_output=True, text=True)
    return found.stdout.split(":")[0]


def copy_licences(packages: Iterable[str], folder: Path) -> None:
    # Debian's copyright files refer to these for the full texts.
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    for package in {*packages, *COMPILED_IN}:
        shutil.copy(f"/usr/share/doc/{package}/copyright", folder / f"{package}.txt")
