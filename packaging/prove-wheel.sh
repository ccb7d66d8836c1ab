#!/usr/bin/env bash
# Installs the wheel in dist/ into a Debian 12 root that has only Python, made in the given folder, and solves there.
# Needs root and debootstrap.
set -euo pipefail
root=$(realpath -m "$1")
cd "$(dirname "$0")/.."

mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | head -1)
[[ -x $root/usr/bin/python3 ]] || debootstrap --variant=minbase --include=python3-venv bookworm "$root" "$mirror" >/dev/null
rm -rf "$root/wheels" "$root/venv"
.venv/bin/pip download --quiet --dest "$root/wheels" "$(echo dist/cuabip-*.whl)[crossover]"
cp examples/workshop.lp examples/eigenvalue.dat-s "$root/"

unshare --mount bash -c 'mount -t proc proc "$1/proc" && exec chroot "$1" bash -ec "$2"' - "$root" '
  python3 -m venv /venv
  /venv/bin/pip install --quiet --no-index --find-links /wheels "cuabip[crossover]"
  /venv/bin/cuabip doctor
  /venv/bin/cuabip solve /eigenvalue.dat-s --quiet
  /venv/bin/cuabip solve /workshop.lp --quiet --basis /workshop.bas && grep ENDATA /workshop.bas
  /venv/bin/python -c "import cuabip; assert cuabip.solve(\"/workshop.lp\", crossover=True).basis"'
echo "the wheel works on its own"
