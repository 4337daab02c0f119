#!/bin/bash
# One analysis on several nodes. It saves before the time limit and requeues itself until done.
#
#   sbatch slurm/analysis.sbatch SEQUENCES... [flags of bayescat-pt]
#   sbatch slurm/analysis.sbatch --config study.toml [flags of bayescat-pt]
#   sbatch slurm/analysis.sbatch --each FOLDER -o RESULTS [flags of bayescat-pt]
#
# Several files are the loci of one study. Set --mem-per-cpu from what --dry-run prints.
# With --each they are separate genes. For a study of many loci, see study.sbatch.
# Submit it with bayescat-pt on your PATH. Options given to sbatch override the lines below.
#SBATCH --job-name=bayescat
#SBATCH --ntasks=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# srun takes SLURM_MPI_TYPE, or else the site's default. Where there is neither, pmi2 suits MPICH.
if scontrol show config | grep -Eq '^MpiDefault *= *(none|\(null\))'; then
    export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}
fi
srun bayescat-pt --resume "$@"
status=$?

if [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
