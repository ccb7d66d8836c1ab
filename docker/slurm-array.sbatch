#!/usr/bin/env bash
# sbatch docker/slurm-array.sbatch MODELS RESULTS [cuabip options]
#SBATCH --job-name=cuabip
#SBATCH --array=0-7
#SBATCH --gres=gpu:1
#SBATCH --cpus-per-task=4
#SBATCH --mem=32G
#SBATCH --time=04:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
most_restarts=10
# With auto, a broken driver would burn GPU hours on the CPU.
export CUABIP_DEVICE=${CUABIP_DEVICE:-cuda}

cuabip batch "$1" --output "$2" "${@:3}" &
solver=$!
trap 'kill -TERM "$solver"' TERM
# A signal ends the first wait; the solver still has its checkpoints to write.
wait "$solver"
code=$?
if ((code > 128)); then
  wait "$solver"
  code=$?
fi

# 4 means unfinished. Any other failure would only happen again.
if ((code == 4 && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
  # For one task of an array, the plain job id stands for all of them.
  scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
fi
exit "$code"
