#!/usr/bin/env bash
# Builds dist/cuabip-*.whl with its libraries inside. ./run wheel installs the tools and passes on CMake options.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/.venv/bin:$PATH
stage=build/wheel-stages
rm -rf "$stage"
mkdir -p "$stage" dist

# The plug-in supports cuDSS and NCCL only if it has seen their headers.
options=()
for library in cudss nccl; do
  header=$(find "$PWD/build/$library" -name "$library.h" 2>/dev/null | head -1 || true)
  [[ -z $header ]] || options+=("-DCUABIP_${library^^}_INCLUDE=$(dirname "$header")")
done
settings=(--config-settings=build-dir=build/wheel)
for option in "${options[@]}" "$@"; do settings+=("--config-settings=cmake.define.${option#-D}"); done
pip wheel --quiet --no-deps --no-build-isolation --wheel-dir "$stage/plain" "${settings[@]}" .

# NVIDIA's libraries come from their own wheels, and MPI must be the launcher's.
left_out=()
for name in libcuda libcublas libcublasLt libcusparse libcusolver libnvJitLink libmpi libmpi_cxx; do
  left_out+=(--exclude "$name.so*")
done
auditwheel repair "${left_out[@]}" --wheel-dir "$stage/repaired" "$stage"/plain/*.whl
python packaging/add_licences.py "$stage"/repaired/*.whl dist
