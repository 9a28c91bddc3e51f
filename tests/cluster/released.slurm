#!/bin/bash
# From the top folder, with the site's MPI and rtframe's environment loaded: sbatch examples/three_frames.slurm
# For another study: sbatch examples/three_frames.slurm STUDY.toml OUT.h5. docs/cluster.md explains it.
#
# 6,300 analyses are about 11 core-hours: some 21 minutes on 32 ranks.
#SBATCH --job-name=three_frames
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=1G
#SBATCH --time=00:45:00
#SBATCH --signal=B:USR1@180
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
study=${1:-examples/three_frames.toml}
output=${2:-three_frames.h5}
most_restarts=20

messages=$(mktemp) || exit 1
trap 'rm -f "$messages"' EXIT

# USR1 says that the time limit is near. scancel passes TERM to the ranks; srun itself would answer TERM with KILL.
near_limit=false
trap 'near_limit=true; interrupted=true; scancel --signal=TERM "$SLURM_JOB_ID"' USR1

# In the background, since bash holds back a trap until a foreground command ends.
(
    srun --kill-on-bad-exit=1 rtframe run "$study" -o "$output" --resume 2>&1 | tee "$messages"
    exit "${PIPESTATUS[0]}"
) &
run=$!

# A trap ends the wait early, while the ranks are still storing their work.
interrupted=true
while $interrupted; do
    interrupted=false
    wait "$run"
    status=$?
done

case $status in 0 | 2 | 3) exit "$status" ;; esac

# A fault has the same status as a stop, even within the last minutes. Only the message tells them apart.
if $near_limit && grep -q "error: stopped by SIGTERM" "$messages"; then
    if ((${SLURM_RESTART_COUNT:-0} >= most_restarts)); then
        echo "Not finished after $most_restarts restarts; submit the job again to go on." >&2
    elif scontrol requeue "$SLURM_JOB_ID"; then
        echo "Stopped ahead of the time limit, and requeued." >&2
    else
        echo "Stopped ahead of the time limit, but not requeued; submit the job again to go on." >&2
    fi
fi
exit "$status"
