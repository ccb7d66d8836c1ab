#!/usr/bin/env bash
# An image's build stage: compiles the program into /opt/cuabip. The arguments go to CMake.
set -euo pipefail
./run build "$@"
cmake --install build --prefix /opt/cuabip --component program --strip
