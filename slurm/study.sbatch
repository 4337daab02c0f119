#!/bin/bash
# A study of many loci on one tree, with each run's loci spread over many ranks.
# It saves before the time limit and requeues itself until its runs agree.
#
#   sbatch --ntasks=N slurm/study.sbatch FOLDER [flags of bayescat-pt]
#
# A rank holds only its own loci. `mpirun -n N bayescat-pt FOLDER --dry-run` shows the split and the
# memory. Each rank should have ten loci or more; with two runs, N is then up to a fifth of the loci.
# Submit it with bayescat-pt on your PATH. Options given to sbatch override the lines below.
#SBATCH --job-name=bayescat-study
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=2G
#SBATCH --time=24:00:00
#SBATCH --signal=USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
set -u

# srun takes SLURM_MPI_TYPE, or else the site's default. Where there is neither, pmi2 suits MPICH.
if scontrol show config | grep -Eq '^MpiDefault *= *(none|\(null\))'; then
    export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}
fi
# The shards of a run meet hundreds of times a sweep, so keep consecutive ranks on one node.
srun --distribution=block bayescat-pt --resume --until-converged "$@"
status=$?

if [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
