#!/bin/bash
# Submit one job over all the files named in LIST, and a summary job that follows it.
#
#   slurm/submit-loci.sh LIST FOLDER [flags of bayescat-pt]
#
# BAYESCAT_TASKS is the number of ranks: 16 by default, and never more than the files.
# Set the account, partition and the like with SBATCH_ACCOUNT, SBATCH_PARTITION and their kin.
set -euo pipefail

here=$(dirname "$0") list=${1:?name a list of files} folder=${2:?name a folder for the stores}
files=$(tr -d '\r' <"$list" | grep .)
repeated=$(sed 's|.*/||' <<<"$files" | sort | uniq -d)
if [ -n "$repeated" ]; then
    printf 'Error: these names occur twice in %s, and would share a store:\n%s\n' "$list" "$repeated" >&2
    exit 2
fi

count=$(grep -c . <<<"$files") most=${BAYESCAT_TASKS:-16}
job=$(sbatch --parsable --ntasks="$((count < most ? count : most))" "$here/loci.sbatch" "$@")
summary=$(sbatch --parsable --dependency="afterany:${job%%;*}" "$here/summary.sbatch" "$folder")
echo "job ${job%%;*} summary ${summary%%;*}"
