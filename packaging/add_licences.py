"""Adds to a wheel the licence of each library that auditwheel has put in it: add_licences.py WHEEL FOLDER"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def package_of(library: Path) -> str:
    """Fails for a library that Debian did not install, whose licence would be unknown."""
    name = re.sub(r"-[0-9a-f]{8}\.", ".", library.name)
    found = subprocess.run(["dpkg-query", "--search", f"*/{name}"], check=True, capture_output=True, text=True)
    return found.stdout.split(":")[0]


def main() -> None:
    wheel, destination = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", wheel, "--dest", folder], check=True)
        (info,) = Path(folder).glob("*/*.dist-info")
        licences = info / "licenses/bundled"
        # Debian's copyright files refer to these for the full texts.
        shutil.copytree("/usr/share/common-licenses", licences / "common-licenses")
        # The named ones and nanobind are compiled in.
        for package in [*map(package_of, info.parent.glob("cuabip.libs/*")), "libcli11-dev", "nlohmann-json3-dev"]:
            shutil.copy(f"/usr/share/doc/{package}/copyright", licences / f"{package}.txt")
        shutil.copy(next(Path(sys.prefix).glob("lib/*/site-packages/nanobind-*/**/LICENSE")), licences / "nanobind.txt")
        subprocess.run([sys.executable, "-m", "wheel", "pack", str(info.parent), "--dest-dir", destination], check=True)


if __name__ == "__main__":
    main()
