"""Adds to a wheel the licence of each library that auditwheel has put in it: add_licences.py WHEEL FOLDER"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from licences import TOOLCHAIN, copy_licences


def main() -> None:
    wheel, destination = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", wheel, "--dest", folder], check=True)
        (info,) = Path(folder).glob("*/*.dist-info")
        licences = info / "licenses/bundled"
        libraries = (re.sub(r"-[0-9a-f]{8}\.", ".", path.name) for path in info.parent.glob("cuabip.libs/*"))
        copy_licences((TOOLCHAIN / "lib" / name for name in libraries), licences)
        shutil.copy(next(Path(sys.prefix).glob("lib/*/site-packages/nanobind-*/**/LICENSE")), licences / "nanobind.txt")
        subprocess.run([sys.executable, "-m", "wheel", "pack", str(info.parent), "--dest-dir", destination], check=True)


if __name__ == "__main__":
    main()
