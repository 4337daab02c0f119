#!/bin/bash
# A summary, a report and an export beside each store. A folder stands for the stores in it,
# and gets their table as genes.tsv.
# A study's export has a folder for each locus; its time grows with their number.
#
#   sbatch --dependency=afterany:JOB slurm/summary.sbatch STORE_OR_FOLDER...
#SBATCH --job-name=bayescat-summary
#SBATCH --ntasks=1
#SBATCH --mem=4G
#SBATCH --time=2:00:00
set -u

status=0
for given in "$@"; do
    stores=("$given"/*.zarr)
    if [ -e "$given/zarr.json" ]; then
        stores=("${given%/}")
    else
        bayescat collect -- "$given" >"$given/genes.tsv" || status=1
    fi
    for store in "${stores[@]}"; do
        stem=${store%.zarr}
        bayescat summarize --json -- "$store" >"$stem.json" &&
            bayescat report --output="$stem.html" -- "$store" &&
            bayescat export --output="$stem.export" -- "$store" ||
            status=1
    done
done
exit "$status"
