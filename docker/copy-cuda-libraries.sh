#!/usr/bin/env bash
# Copies beside the plug-in those CUDA libraries that it loads, NCCL among them, and no others.
set -euo pipefail
ldd "$1/libcuabip_cuda.so" | awk '$1 ~ /^lib(cu|nv)/ && $3 ~ /^\// { print $3 }' | xargs cp --dereference --target-directory "$1"
ldconfig -p | awk '$1 == "libnccl.so.2" { print $NF }' | xargs cp --dereference --target-directory "$1"
