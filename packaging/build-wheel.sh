#!/usr/bin/env bash
# Builds dist/cuabip-*.whl with its libraries inside. ./run wheel installs the tools and passes on CMake options.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PWD/.venv/bin:$PATH
stage=build/wheel-stages
rm -rf "$stage"
mkdir -p "$stage" dist

# An old system's C++ library is too old for this compiler, and a Python process cannot hold two.
options=("-DCMAKE_TOOLCHAIN_FILE=$PWD/packaging/toolchain.cmake" -DCMAKE_{EXE,MODULE}_LINKER_FLAGS=-static-libstdc++)
settings=(--config-settings=build-dir=build/portable-wheel)
for option in "${options[@]}" "$@"; do settings+=("--config-settings=cmake.define.${option#-D}"); done
pip --python build/toolchain/bin/python install --quiet --root-user-action ignore -r packaging/requirements.txt
pip --python build/toolchain/bin/python wheel --quiet --no-deps --no-build-isolation --wheel-dir "$stage/plain" "${settings[@]}" .

# The compiler writes this machine's folder into each binary, and auditwheel leaves one alone that needs none of our libraries.
wheel unpack --dest "$stage/unpacked" "$stage"/plain/*.whl
find "$stage/unpacked" -name libcuabip_mpi.so -exec patchelf --remove-rpath {} +
wheel pack --dest-dir "$stage/plain" "$stage"/unpacked/*

# NVIDIA's libraries come from their own wheels, and MPI must be the launcher's.
left_out=()
for name in libcuda libcublas libcublasLt libcusparse libcusolver libnvJitLink libmpi libmpi_cxx; do
  left_out+=(--exclude "$name.so*")
done
LD_LIBRARY_PATH=build/toolchain/lib auditwheel repair --only-plat --plat manylinux_2_28_x86_64 "${left_out[@]}" \
  --wheel-dir "$stage/repaired" "$stage"/plain/*.whl
python packaging/add_licences.py "$stage"/repaired/*.whl dist
