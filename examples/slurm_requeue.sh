#!/bin/bash
# Solve one structure over as many Slurm jobs as it takes, on whichever nodes they get:
#
#     sbatch slurm_requeue.sh flake:13,13,13 ~/zz/flake13
#
# The store lives on the node's own disk. The folder on shared storage gets its mirror, and at last result.json.
#
#SBATCH --time=24:00:00
#SBATCH --cpus-per-task=32
#SBATCH --mem=200G
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR2@1800
set -u
structure=$1
shared=$2
shift 2
mkdir -p "$shared"

zzstore solve "$structure" --json --checkpoint-every 2h \
    --store "${TMPDIR:-/tmp}/zzstore-$SLURM_JOB_ID" --mirror "$shared/store" "$@" >"$shared/result.partial" &
solver=$!

# Slurm's warning comes as USR2, so that a job that was cancelled (TERM) saves but is not queued again.
requeue=no
trap 'requeue=yes; kill -TERM $solver' USR2
trap 'kill -TERM $solver' TERM
# A trap ends `wait` early.
while kill -0 $solver 2>/dev/null; do wait $solver; done
wait $solver
status=$?

if [ $status -eq 0 ]; then
    mv "$shared/result.partial" "$shared/result.json"
elif [ $status -eq 143 ] && [ $requeue = yes ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
