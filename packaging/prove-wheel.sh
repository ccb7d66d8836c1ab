#!/usr/bin/env bash
# Makes a root with only glibc 2.28 and a Python, in the given folder, and installs and solves there with the wheel in dist/,
# for the oldest and a new Python. Runs the bundle's program there too, if dist/ has one. Needs root.
set -euo pipefail
root=$(realpath -m "$1")
cd "$(dirname "$0")/.."

mkdir -p "$root"/{proc,dev,tmp}
cp -a build/toolchain/x86_64-conda-linux-gnu/sysroot/. "$root"
cp examples/workshop.lp examples/eigenvalue.dat-s "$root/"
inside() {
  unshare --mount bash -c 'mount -t proc proc "$1/proc" && mount --rbind /dev "$1/dev" && exec chroot "$@"' - "$root" "$@"
}
install_from_conda() {
  PYTHONPATH=packaging .venv/bin/python -Bc 'import sys, make_toolchain; make_toolchain.install(sys.argv[2:], sys.argv[1])' "$@"
}

# The other libraries that a wheel may expect, in RHEL 8's versions.
install_from_conda "$root/old" "libstdcxx-ng 8.*" "libgcc-ng 8.*" "zlib 1.2.11.*"
cp --dereference "$root"/old/lib/lib{stdc++.so.6,gcc_s.so.1,z.so.1} "$root/lib64"

for version in 3.12 3.14; do
  prefix=/python$version
  rm -rf "${root:?}$prefix" "$root/wheels"
  install_from_conda "$root$prefix" "python $version.*" pip
  .venv/bin/pip download --quiet --dest "$root/wheels" --python-version $version --only-binary :all: \
    --platform=manylinux{2014,_2_28}_x86_64 "$(echo dist/cuabip-*-abi3-*.whl)[crossover]"
  python=$prefix/bin/python
  inside $python -m pip install --quiet --root-user-action ignore --no-index --find-links /wheels "cuabip[crossover]"
  inside $python -c 'import os; assert os.confstr("CS_GNU_LIBC_VERSION") == "glibc 2.28"'
  inside $prefix/bin/cuabip doctor
  inside $prefix/bin/cuabip solve /eigenvalue.dat-s --quiet
  inside $python -c 'import cuabip; assert cuabip.solve("/workshop.lp", crossover=True).basis'
done
echo "the wheel works on glibc 2.28"

for bundle in dist/cuabip-*-bundle.tar.xz; do
  [[ -e $bundle ]] || continue
  tar -xf "$bundle" -C "$root"
  inside /cuabip/bin/cuabip solve /workshop.lp --quiet
  echo "$bundle works on glibc 2.28"
done
