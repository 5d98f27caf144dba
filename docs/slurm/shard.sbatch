#!/usr/bin/env bash
#SBATCH --job-name=exprove
#SBATCH --requeue
#SBATCH --open-mode=append
# One shard. `--resume` starts afresh the first time, and loses no case after a requeue.
set -eu
shards=$1 out=$2
shift 2
# `exec`, so that Slurm's SIGTERM reaches the campaign, which then saves its checkpoint.
exec "$EXPROVE" fuzz "$@" --resume --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --jobs "$SLURM_CPUS_PER_TASK" --out "$out/shard-$SLURM_ARRAY_TASK_ID"
