"""Data from INDELible, whose rates, unlike our model's, may differ by type, branch and region."""

import subprocess
from pathlib import Path

from benchmarks.structure import Rows, read_rows


def evolve(folder: Path, kind: str, seed: int, blocks: str) -> Rows:
    """The tips' and the inner nodes' sequences. `blocks` must define the partitions `p`."""
    settings = f"[SETTINGS] [output] FASTA [randomseed] {seed} [ancestralprint] SAME"
    control = f"[TYPE] {kind} 1\n{settings}\n{blocks}\n[EVOLVE] p 1 made\n"
    (folder / "control.txt").write_text(control)
    subprocess.run(["indelible"], cwd=folder, check=True, capture_output=True)
    return {
        name: row.replace("-", "").replace("*", "")
        for name, row in read_rows(folder / "made_TRUE.fas").items()
    }
