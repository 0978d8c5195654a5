#!/bin/bash
# Solve one structure over as many Slurm jobs as it takes, on whichever nodes they get:
#
#     sbatch slurm_requeue.sh flake:13,13,13 ~/zz/flake13 [OPTIONS OF zzstore solve]
#
# The store lives on the node's own disk. The folder on shared storage gets its mirror, and at last result.json.
# The solver is told how long the job has left. It stops in time to save and to copy, and the job is queued again.
#
# `scancel JOB` ends it for good. Slurm then kills it within KillWait (30 s as a rule), too soon to save a large cut,
# so the mirror keeps the checkpoint before. `scancel --batch --signal USR2 JOB` saves in full, and requeues.
#
#SBATCH --time=24:00:00
#SBATCH --cpus-per-task=32
#SBATCH --mem=200G
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
structure=$1
shared=$2
shift 2
mkdir -p "$shared" || exit
store=${TMPDIR:-/tmp}/zzstore-$SLURM_JOB_ID
# In an array, the last task's own id stands for all of them.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}
out_of_time=75

# squeue prints [[DAYS-]HOURS:]MINUTES:SECONDS, or a word: UNLIMITED, NOT_SET or INVALID.
seconds_left() {
    local attempt text
    for attempt in 1 2 3; do
        text=$(squeue --noheader --jobs "$job" --format %L)
        [[ $text == *UNLIMITED* ]] && return
        if [[ $text =~ ^\ *((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)\ *$ ]]; then
            local part=("${BASH_REMATCH[@]}")
            echo $(((10#0${part[3]} * 24 + 10#0${part[4]}) * 3600 + 10#${part[5]} * 60 + 10#${part[6]}))
            return
        fi
        sleep $((attempt - 1))
    done
    echo "squeue gave no time left ('$text'), so this job will not stop or requeue itself" >&2
}

requeued=no
requeue() {
    [ $requeued = no ] && [ $cancelled = no ] && scontrol requeue "$job" && requeued=yes
}

left=$(seconds_left)
SECONDS=0
# The solver allows for its checkpoint and the mirror's copy itself. This margin is for starting, and for errors in that.
limit=$((${left:-0} * 98 / 100 - 20))
# A job that was killed may have left work here that the mirror lacks.
[ -e "$store" ] && inherited=yes || inherited=no

zzstore solve "$structure" --json --checkpoint-every 2h --store "$store" --mirror "$shared/store" \
    ${left:+--time-limit $((limit > 0 ? limit : 0))} --time-limit-status $out_of_time "$@" >"$shared/result.partial" &
solver=$!

cancelled=no warned=no
trap 'cancelled=yes; kill -TERM $solver 2>/dev/null' TERM
trap 'warned=yes; kill -TERM $solver 2>/dev/null' USR2
while kill -0 $solver 2>/dev/null; do
    # A solver that is late is about to be killed. The next job then starts from the last copy that was whole.
    [ -n "$left" ] && ((SECONDS >= left - 10)) && requeue
    sleep 1
done
wait $solver
status=$?

# Requeueing sends TERM to all of this job's processes.
trap '' TERM USR2
if [ $status -eq 0 ]; then
    mv "$shared/result.partial" "$shared/result.json" || exit
elif [ $status -eq $out_of_time ] || [ $status-$warned = 143-yes ]; then
    requeue
fi
# After these the mirror has all that the store has. A copy that fails is status 1.
case $status-$inherited in
    0-* | "$out_of_time"-* | 143-no) rm -rf "$store" ;;
    *) [ -e "$store" ] && echo "the store stays in $store on $(hostname)" >&2 ;;
esac
exit $status
