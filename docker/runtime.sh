#!/usr/bin/env bash
# An image's final stage: the run-time libraries and the user. The names of SuiteSparse's packages hold their versions.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive
apt-get update -qq
apt-get install -y -qq --no-install-recommends libopenblas0-openmp libgomp1 libtbb12 libstdc++6 libfmt9 zlib1g libbz2-1.0 \
  liblzma5 libzstd1 libxxhash0 libutf8proc2 libmetis5 '^libc?amd[0-9]$' '^libldl[0-9]$' '^libcxsparse[0-9]$' \
  openmpi-bin openssh-client openssh-server
rm -rf /var/lib/apt/lists/* /etc/ssh/ssh_host_*
useradd --uid 10001 --user-group --create-home --password '*' cuabip

# An MPIJob starts its ranks over SSH, without root and with a key that its operator makes for each job.
cat >/home/cuabip/.sshd_config <<'END'
Port 2222
PidFile /home/cuabip/sshd.pid
HostKey /home/cuabip/.ssh/id_rsa
PasswordAuthentication no
StrictModes no
END
printf 'Host *\n  Port 2222\n  UserKnownHostsFile /dev/null\n' >/etc/ssh/ssh_config.d/cuabip.conf
install -d -o cuabip -g cuabip /data
