"""The data sets, from the examples of Debian's bali-phy package, and how to run on them."""

import os
import resource
import subprocess
import sys
from pathlib import Path

from bayescat.data.settings import flag

EXAMPLES = Path(os.environ.get("BALIPHY_EXAMPLES", "/usr/share/doc/bali-phy/examples/sequences"))
SETS = {
    "5s-5": EXAMPLES / "5S-rRNA/5d.fasta",
    "5s-25": EXAMPLES / "5S-rRNA/25.fasta",
    "env": EXAMPLES / "HIV/chain-2005/env.fasta",
    "its": EXAMPLES / "ITS/ITS1-trimmed.fasta",
    "ef-tu": EXAMPLES / "EF-Tu/12d.fasta",
    "env-codons": EXAMPLES / "HIV/chain-2005/env-clustal-codons.fasta",
}
BIN = Path(sys.executable).parent


def aligned_ef_tu() -> dict[str, str]:
    """48 proteins, as MAFFT aligns them."""
    command = ["mafft", "--auto", "--quiet", str(EXAMPLES / "EF-Tu/48b.fasta")]
    records = subprocess.check_output(command, text=True).split(">")[1:]
    return {record.split()[0]: "".join(record.splitlines()[1:]) for record in records}


def children_seconds() -> float:
    """The CPU time of all finished subprocesses."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def sampler_command(source: Path, store: Path, ranks: int = 0, **options: object) -> list[str]:
    """With no ranks, there is no launcher."""
    command = [str(BIN / "mpirun"), "-n", str(ranks)] if ranks else []
    command += [str(BIN / "bayescat-pt"), str(source), "-o", str(store), "--force", "--quiet"]
    return command + [f"{flag(name)}={value}" for name, value in options.items()]
