"""False alarms and power of the branch-site test, beside MAFFT and PRANK with codeml.

INDELible simulates divergent genes with many indels. codeml is given the true topology and one
alignment. We are given the unaligned sequences and the foreground clade alone.
"""

import argparse
import itertools
import json
import re
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import bayescat
from bayescat.writing.files import fasta
from benchmarks.indelible import evolve
from benchmarks.selection import mafft_codons, run_codeml
from benchmarks.structure import Rows, read_rows

FOREGROUND_OMEGA = {"none": 1, "positive": 8}  # of a fifth of the sites
TREE = "(((a_,b_)F,(c_,d_)_)_,((e_,f_)_,(g_,h_)_)_)"
UNROOTED, FOREGROUND = "(((a,b),(c,d)),(e,f),(g,h));", ["a", "b"]
LENGTH, CODONS, INDELS = 0.6, 150, 0.05  # substitutions a codon; each kind for a substitution
# What each method must reach. The second is the usual 5% point, of χ² with one degree of freedom.
CALLED = {"ours": 0.95, "MAFFT": 3.841, "PRANK": 3.841}


def simulate(folder: Path, kind: str, seed: int) -> Rows:
    def model(name: str, omegas: str) -> str:
        return (
            f"[MODEL] {name} [submodel] 2.5 0.5 0.3 0.125 0.1 1 {omegas} "
            f"[indelmodel] POW 1.7 20 [indelrate] {INDELS}"
        )

    omega = FOREGROUND_OMEGA[kind]
    lines = [
        model("back", "0.1 1"),
        model("fore", f"{omega} {omega}"),
        f"[TREE] t {re.sub('[_F]', f':{LENGTH}', TREE)};",
        f"[BRANCHES] b {TREE.replace('_', ' #back').replace('F', ' #fore')} #back;",
        f"[PARTITIONS] p [t b {CODONS}]",
    ]
    made = evolve(folder, "CODON", seed, "\n".join(lines))
    return {name: own for name, own in made.items() if len(name) == 1}


def prank_codons(folder: Path, sequences: Rows) -> Rows:
    (folder / "codons.fasta").write_text(fasta(sequences))
    command = "prank -d=codons.fasta -o=prank -codon -F -once -quiet"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return read_rows(folder / "prank.best.fas")


def codeml_statistic(folder: Path, rows: Rows) -> float:
    """Twice the log likelihood ratio of model A, with the branches' proportions under one ω."""
    (folder / "codeml.fasta").write_text(fasta(rows))
    fitted = run_codeml(folder, UNROOTED, NSsites=0, method=1)
    tree = re.findall(r"^\(+a: .*;", fitted, re.MULTILINE)[0].replace(")", ") #1", 1)
    common = {"model": 2, "NSsites": 2, "fix_blength": 3}
    null, other = (
        float(re.findall(r"lnL\(.*\): *(\S+)", run_codeml(folder, tree, **common, **own))[0])
        for own in ({"fix_omega": 1, "omega": 1}, {"omega": 3})
    )
    return max(2 * (other - null), 0)


def score(method: str, folder: Path, sequences: Rows, seed: int) -> float:
    if method != "ours":
        align = mafft_codons if method == "MAFFT" else prank_codons
        return codeml_statistic(folder, align(folder, sequences))
    run = bayescat.sample(
        sequences, model="GY+BS", indel_size="geometric-mixture", foreground=FOREGROUND,
        ends="whole", output=folder / "run", seed=seed, runs=1, warmup=150, draws=300, thin=1,
        quiet=True,
    )  # fmt: skip
    return float(run.scalars()["positive_selection"].mean())


def try_set(method: str, kind: str, seed: int, keep: Path | None) -> float:
    if keep and (kept := keep / f"{method}-{kind}-{seed}.json").exists():
        return float(json.loads(kept.read_text()))
    with tempfile.TemporaryDirectory() as scratch:
        began = time.monotonic()
        found = score(method, Path(scratch), simulate(Path(scratch), kind, seed), seed)
    print(f"  {method}, {kind} {seed}: {found:.3f} in {time.monotonic() - began:.0f} s", flush=True)
    if keep:
        kept.write_text(json.dumps(found))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=list(CALLED))
    parser.add_argument("--none", type=int, default=40, help="sets without positive selection")
    parser.add_argument("--positive", type=int, default=25, help="sets with it")
    parser.add_argument("--first", type=int, default=1, help="seed")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder; results already in it are used")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for method in arguments.methods:
            found = []
            for number, kind in enumerate(FOREGROUND_OMEGA):
                seeds = arguments.first + 1000 * number + np.arange(getattr(arguments, kind))
                tasks = itertools.product([method], [kind], seeds.tolist(), [arguments.keep])
                found.append(np.array(list(pool.map(try_set, *zip(*tasks, strict=True)))))
            (null, selected), ranked = found, np.sort(found[0])[::-1]
            powers = [int(np.sum(selected > ranked[alarms])) for alarms in (0, len(null) // 20)]
            calls = [np.sum(own >= CALLED[method]) for own in found]
            print(
                f"{method}: calls {calls[0]} of {len(null)} without selection and {calls[1]} of "
                f"{len(selected)} with it. With the limit set for no false alarms it finds "
                f"{powers[0]}, and for 5% {powers[1]}.",
                flush=True,
            )


if __name__ == "__main__":
    main()
