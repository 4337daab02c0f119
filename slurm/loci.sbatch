#!/bin/bash
# An array with one analysis for each line of LIST, which names a file of sequences.
# Each writes FOLDER/<the file's name>.zarr, and requeues itself until done.
#
#   sbatch --array=1-N slurm/loci.sbatch LIST FOLDER [flags of bayescat-pt]
#
# submit-loci.sh does this for you, and adds the summary job.
#SBATCH --job-name=bayescat-loci
#SBATCH --ntasks=2
#SBATCH --mem-per-cpu=1G
#SBATCH --time=4:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

list=$1 folder=$2
shift 2
sequences=$(tr -d '\r' <"$list" | grep . | sed -n "${SLURM_ARRAY_TASK_ID}p")

# pmi2 suits MPICH and Intel MPI; for Open MPI, export SLURM_MPI_TYPE=pmix.
srun --mpi="${SLURM_MPI_TYPE:-pmi2}" \
    bayescat-pt --resume --output="$folder/${sequences##*/}.zarr" "$@" -- "$sequences"
status=$?

if [ "$status" -eq 75 ]; then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
