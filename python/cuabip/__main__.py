"""The cuabip program, which the package carries."""

import os
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).parent / "bin" / "cuabip"
    os.execv(program, ["cuabip", *sys.argv[1:]])


if __name__ == "__main__":
    main()
