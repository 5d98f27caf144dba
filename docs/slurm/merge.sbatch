#!/usr/bin/env bash
#SBATCH --job-name=exprove-merge
# Joins the shards, and fails if one is missing or unfinished.
set -eu
proofs=()
if [ -s "$1/proofs.json" ]; then proofs=(--proofs "$1/proofs.json"); fi
exec "$EXPROVE" merge "$1"/shard-*/ "${proofs[@]}" --out "$1/merged"
