#!/bin/bash
# A separate analysis for each line of LIST, which names a file of sequences.
# Each writes FOLDER/<the file's name>.zarr. The job requeues itself until all are done.
#
#   sbatch --ntasks=N slurm/loci.sbatch LIST FOLDER [flags of bayescat-pt]
#   sbatch --array=1-N slurm/loci.sbatch [--skip=LINES] LIST FOLDER [flags of bayescat-pt]
#
# The first form is one job with --each, whose ranks take the genes as they fall free.
# submit-loci.sh submits it for you, and adds the summary job. The second gives each file a task of
# its own, which suits a few large genes. Task 1 takes the line after those skipped.
#SBATCH --job-name=bayescat-loci
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

skip=0
case $1 in --skip=*)
    skip=${1#--skip=}
    shift
    ;;
esac
list=$1 folder=$2
shift 2
if [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
    job=${SLURM_JOB_ID:-}
    set -- --each-listed="$list" --output="$folder" "$@"
else
    job=${SLURM_ARRAY_JOB_ID:-}_$SLURM_ARRAY_TASK_ID
    sequences=$(tr -d '\r' <"$list" | grep . | sed -n "$((skip + SLURM_ARRAY_TASK_ID))p")
    if [ -z "$sequences" ]; then
        echo "Error: $list names fewer than $((skip + SLURM_ARRAY_TASK_ID)) files" >&2
        exit 2
    fi
    set -- --output="$folder/${sequences##*/}.zarr" "$@" -- "$sequences"
fi

# srun takes SLURM_MPI_TYPE, or else the site's default. Where there is neither, pmi2 suits MPICH.
if scontrol show config | grep -Eq '^MpiDefault *= *(none|\(null\))'; then
    export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}
fi
srun bayescat-pt --resume "$@"
status=$?

if [ "$status" -eq 75 ]; then
    scontrol requeue "$job"
fi
exit "$status"
