#!/usr/bin/env bash
# An image's final stage: the run-time libraries and the user. The names of SuiteSparse's packages hold their versions.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
apt-get install -y -qq --no-install-recommends libopenblas0-openmp libgomp1 libtbb12 libstdc++6 libfmt9 zlib1g libbz2-1.0 \
  liblzma5 libzstd1 libxxhash0 libutf8proc2 '^libamd[0-9]$' '^libldl[0-9]$' '^libcxsparse[0-9]$'
rm -rf /var/lib/apt/lists/*
useradd --uid 10001 --user-group --no-create-home cuabip
install -d -o cuabip -g cuabip /data
