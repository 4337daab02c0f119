#!/bin/bash
# Submit arrays over the files named in LIST, and a summary job that follows them.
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

# An array's task numbers must be below MaxArraySize, and a site may also limit their count.
config=$(scontrol show config 2>/dev/null) || true
size=$(sed -n 's/^MaxArraySize *= *\([0-9][0-9]*\).*/\1/p' <<<"$config")
tasks=$(sed -n 's/.*max_array_tasks=\([0-9][0-9]*\).*/\1/p' <<<"$config")
most=$((${size:-1001} - 1))
if [ -n "$tasks" ] && [ "$tasks" -lt "$most" ]; then most=$tasks; fi
if [ "$most" -lt 1 ]; then
    echo "Error: this site allows no job arrays; submit analysis.sbatch for each file" >&2
    exit 2
fi

count=$(grep -c . <<<"$files") arrays=""
for ((skip = 0; skip < count; skip += most)); do
    last=$((count - skip < most ? count - skip : most))
    if ! job=$(sbatch --parsable --array="1-$last" "$here/loci.sbatch" --skip="$skip" "$@"); then
        echo "Error: only the first $skip of $count files were submitted${arrays:+, as $arrays}" >&2
        exit 1
    fi
    arrays+=${arrays:+,}${job%%;*}
done
summary=$(sbatch --parsable --dependency="afterany:${arrays//,/:}" "$here/summary.sbatch" "$folder")
echo "array $arrays summary ${summary%%;*}"
