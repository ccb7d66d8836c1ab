#!/usr/bin/env bash
# Unpacks the bundle in dist/ into a Debian 12 root that has only Python with NumPy and SciPy, made in the given folder, and
# runs it there without root, a network or a GPU. Further arguments are LPs to solve. Needs root and debootstrap.
set -euo pipefail
root=$(realpath -m "$1")
shift
project=$(realpath "$(dirname "$0")/..")

mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | head -1)
[[ -x $root/usr/bin/python3 ]] || debootstrap --variant=minbase --include=python3-minimal,libpython3-stdlib,xz-utils bookworm "$root" "$mirror" >/dev/null
packages=$root/usr/local/lib/python3.11/dist-packages
[[ -d $packages/scipy ]] || "$project/.venv/bin/pip" install --quiet --python-version 3.11 --only-binary :all: --target "$packages" numpy scipy
rm -rf "$root/home/user" "$packages/nvidia"
mkdir -p "$root/home/user/models"
cp "$project"/dist/cuabip-*-bundle.tar.xz "$root/home/user/"
cp "$project/examples/workshop.lp" "$@" "$root/home/user/models/"
chown -R 1000:1000 "$root/home/user"

inside() {
  unshare --mount --net bash -c 'mount -t proc proc "$1/proc" && mount --rbind /dev "$1/dev" &&
    exec chroot --userspec=1000:1000 "$1" env -i HOME=/home/user PATH=/usr/bin:/bin bash -ec "cd; $2"' - "$root" "$1"
}
# Naming the plug-in makes the program load it although there is no driver.
doctor='CUABIP_CUDA_PLUGIN=cuabip/lib/libcuabip_cuda.so cuabip/bin/cuabip doctor --device cuda'

inside 'tar -xf cuabip-*.tar.xz && cuabip/bin/cuabip doctor'
inside 'cuabip/survey --output none.json && exit 1; grep -q "no NVIDIA driver" none.json'
inside 'cuabip/survey --only threads --trial'
inside "$doctor | grep 'libcublas.so.* missing'"

# As PyTorch's packages would leave them.
plugin=$project/build/lib/libcuabip_cuda.so
folder=$packages/nvidia/cu$(ldd "$plugin" | sed -n 's/.*libcublas\.so\.\([0-9]*\) =>.*/\1/p')/lib
mkdir -p "$folder"
ldd "$plugin" | awk '$1 ~ /^lib(cu|nv)/ { print $3 }' | xargs cp --dereference -t "$folder"
inside "$doctor | grep 'the NVIDIA driver is missing'"

inside 'for model in models/*; do cuabip/bin/cuabip solve "$model" --linear-solver iterative --quiet; done'
inside 'cuabip/bin/cuabip pagerank --nodes 10000000 --damping 0.99 --eps 1e-8 --linear-solver iterative --quiet --top 0'
echo "the bundle works on its own"
