"""Adds to a wheel the licence of each library that auditwheel has put in it: add_licences.py WHEEL FOLDER"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def bundled_packages(info: Path) -> list[str]:
    """auditwheel lists the Debian package of each library in its bill of materials."""
    components = json.loads((info / "sboms/auditwheel.cdx.json").read_text())["components"]
    return sorted({part["name"].split(":")[0] for part in components if part["purl"].startswith("pkg:deb/")})


def main() -> None:
    wheel, destination = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", wheel, "--dest", folder], check=True)
        (info,) = Path(folder).glob("*/*.dist-info")
        licences = info / "licenses/bundled"
        # Debian's copyright files refer to these for the full texts.
        shutil.copytree("/usr/share/common-licenses", licences / "common-licenses")
        # The last three are compiled in from their headers.
        for package in [*bundled_packages(info), "libcli11-dev", "nlohmann-json3-dev"]:
            shutil.copy(f"/usr/share/doc/{package}/copyright", licences / f"{package}.txt")
        shutil.copy(next(Path(sys.prefix).glob("lib/*/site-packages/nanobind-*/**/LICENSE")), licences / "nanobind.txt")
        subprocess.run([sys.executable, "-m", "wheel", "pack", str(info.parent), "--dest-dir", destination], check=True)


if __name__ == "__main__":
    main()
