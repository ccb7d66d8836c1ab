#!/usr/bin/env bash
# Builds dist/cuabip-*-bundle.tar.xz: build-bundle.sh JOBS [cmake options]. ./run bundle installs the tools.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/.venv/bin:$PATH
build=build/portable-bundle

cmake -S . -B "$build" -G Ninja --log-level=WARNING --toolchain "$PWD/packaging/toolchain.cmake" \
  -DCUABIP_TESTS=ON -DCUABIP_MPI=OFF "${@:2}" >/dev/null
if [[ ! -d $build/cuda ]]; then
  echo "run: the bundle needs CUDA Toolkit 12.6.2 or later, and CUABIP_CUDA not OFF" >&2
  exit 1
fi
cmake --build "$build" -j "$1" --target cuabip_bundled_cuda cuabip_program gpu_tests
python packaging/make_bundle.py "$build" "$build/bundle/libcuabip_cuda.so" dist
