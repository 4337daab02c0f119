#!/bin/bash
# An array with one analysis for each line of LIST, which names a file of sequences.
# Each writes FOLDER/<the file's name>.zarr, and requeues itself until done.
#
#   sbatch --array=1-N slurm/loci.sbatch [--skip=LINES] LIST FOLDER [flags of bayescat-pt]
#
# Task 1 takes the line after those skipped, since a site limits the numbers of an array's tasks.
# submit-loci.sh does this for you, and adds the summary job.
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
sequences=$(tr -d '\r' <"$list" | grep . | sed -n "$((skip + SLURM_ARRAY_TASK_ID))p")
if [ -z "$sequences" ]; then
    echo "Error: $list names fewer than $((skip + SLURM_ARRAY_TASK_ID)) files" >&2
    exit 2
fi

# srun takes SLURM_MPI_TYPE, or else the site's default. Where there is neither, pmi2 suits MPICH.
if scontrol show config | grep -Eq '^MpiDefault *= *(none|\(null\))'; then
    export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}
fi
srun bayescat-pt --resume --output="$folder/${sequences##*/}.zarr" "$@" -- "$sequences"
status=$?

if [ "$status" -eq 75 ]; then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
