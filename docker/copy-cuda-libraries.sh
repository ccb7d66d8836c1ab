#!/usr/bin/env bash
# Copies beside the plug-in those CUDA libraries that it loads, and no others.
set -euo pipefail
ldd "$1/libcuabip_cuda.so" | awk '$1 ~ /^lib(cu|nv)/ && $3 ~ /^\// { print $3 }' | xargs cp --dereference --target-directory "$1"
