#!/bin/bash
# From the top folder, with the site's MPI and rtframe's environment loaded: sbatch examples/three_frames.slurm
# For another study: sbatch examples/three_frames.slurm STUDY.toml OUT.h5. docs/guides/cluster.md explains it.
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
seconds_to_stop=150    # less than the 180 of --signal

# Beside the result file, since rank 0 writes it and may be on another node.
restarts=${SLURM_RESTART_COUNT:-0}
status_file=$output.$SLURM_JOB_ID-$restarts.status

# Use up the step numbers of the earlier attempts. MPICH 5 names its shared memory by the numbers of the job and the
# step, and cannot start on what a killed attempt left under that name.
for ((step = 0; step < restarts; step++)); do srun --nodes=1 --ntasks=1 --mpi=none true; done

# USR1 says that the time limit is near. scancel passes TERM to the ranks; srun itself would answer TERM with KILL.
deadline=
trap 'deadline=${deadline:-$((SECONDS + seconds_to_stop))}; scancel --signal=TERM "$SLURM_JOB_ID"' USR1

# In the background, since bash holds back a trap until a foreground command ends.
srun --kill-on-bad-exit=1 rtframe run "$study" -o "$output" --resume --status-file "$status_file" &
run=$!
running() { kill -0 "$run" 2>/dev/null; }
while running && [[ -z $deadline || $SECONDS -lt $deadline ]]; do sleep 1; done
if running; then status=1; else wait "$run"; status=$?; fi

# The file's status counts, since srun's tells only how the ranks were ended if one of them hung.
if [[ -s $status_file ]]; then
    read -r ending status < "$status_file"
else
    ending=unknown
    echo "rtframe did not say how the run ended; any finished work is kept." >&2
fi
rm -f "$status_file"

# With no word from rank 0, it was killed or it hangs. The next job may well get better nodes.
if [[ -n $deadline && ($ending == stopped || $ending == unknown) ]]; then
    if ((restarts >= most_restarts)); then
        echo "Not finished after $most_restarts restarts; submit the job again to go on." >&2
    elif scontrol requeue "$SLURM_JOB_ID"; then
        echo "Stopped ahead of the time limit, and requeued." >&2
    else
        echo "Stopped ahead of the time limit, but not requeued; submit the job again to go on." >&2
    fi
fi
exit "$status"
