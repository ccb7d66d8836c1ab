#!/usr/bin/env bash
# Turns the wheel in dist/ into dist/linux-64/cuabip-*.conda, and tests it in a new environment. ./run conda calls this.
set -euo pipefail
cd "$(dirname "$0")/.."
CUABIP_VERSION=$(sed -n 's/^project(cuabip VERSION \([0-9.]*\).*/\1/p' CMakeLists.txt)
export CUABIP_VERSION
build/toolchain/bin/rattler-build build --recipe packaging/conda/recipe.yaml --channel conda-forge --output-dir build/conda
mkdir -p dist/linux-64
cp build/conda/linux-64/cuabip-"$CUABIP_VERSION"-*.conda dist/linux-64
