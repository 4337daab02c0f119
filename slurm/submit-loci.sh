#!/bin/bash
# Submit an array over the files named in LIST, and a summary job that follows it.
#
#   slurm/submit-loci.sh LIST FOLDER [flags of bayescat-pt]
#
# Set the account, partition and the like with SBATCH_ACCOUNT, SBATCH_PARTITION and their kin.
set -euo pipefail

here=$(dirname "$0") list=${1:?name a list of files} folder=${2:?name a folder for the stores}
files=$(tr -d '\r' <"$list" | grep .)
repeated=$(sed 's|.*/||' <<<"$files" | sort | uniq -d)
if [ -n "$repeated" ]; then
    printf 'Error: these names occur twice in %s, and would share a store:\n%s\n' "$list" "$repeated" >&2
    exit 2
fi
array=$(sbatch --parsable --array="1-$(grep -c . <<<"$files")" "$here/loci.sbatch" "$@")
summary=$(sbatch --parsable --dependency="afterany:${array%%;*}" "$here/summary.sbatch" "$folder")
echo "array ${array%%;*} summary ${summary%%;*}"
