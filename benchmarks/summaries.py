"""What the report and the ancestors cost, and how many true ancestral residues are recovered.

    python -m benchmarks.summaries STORE [TRUE_TREE TRUE_ANCESTORS]

The true tree's inner labels end in the names of the true ancestors, which have no gaps. If the
root has no label, it is the ancestor that is left over. Coding DNA is translated.
"""

import os
import re
import sys
import tempfile
import time
from pathlib import Path

from Bio import Phylo, SeqIO

from benchmarks.data import BIN


def measure(*arguments: str) -> None:
    start, command = time.perf_counter(), str(BIN / "bayescat")
    _, status, usage = os.wait4(os.posix_spawn(command, [command, *arguments], os.environ), 0)
    if status:
        sys.exit(f"bayescat {arguments[0]} failed")
    seconds = (
        f"{time.perf_counter() - start:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU)"
    )
    print(f"{arguments[0]}: {seconds}, {usage.ru_maxrss / 1024:.0f} MB")


def partitions(file: Path, root: str | None = None) -> dict[frozenset[frozenset[str]], str]:
    """Each labelled node, by how it parts the tips, which does not depend on the root."""
    tree = Phylo.read(file, "newick")
    tree.root.name = tree.root.name or root
    everyone, found = frozenset(tip.name for tip in tree.get_terminals()), {}
    for node in (node for node in tree.get_nonterminals() if node.name):
        sides = [frozenset(tip.name for tip in own.get_terminals()) for own in node.clades]
        found[frozenset([*sides, everyone.difference(*sides)]) - {frozenset()}] = node.name
    return found


def score(folder: Path, tree: Path, ancestors: Path) -> None:
    """A true node that the best tree lacks is compared with the most similar node that it has."""
    ours = {own.id: own.seq for own in SeqIO.parse(folder / "ancestors.fasta", "fasta")}
    truth = {own.id: own.seq for own in SeqIO.parse(ancestors, "fasta")}
    nodes, right, total, lacking = partitions(folder / "ancestors.tree"), 0, 0, 0
    left_over = truth.keys() - {re.sub(r"^\D+", "", own) for own in partitions(tree).values()}
    for sides, label in partitions(tree, min(left_over, default=None)).items():
        nearest = min(nodes, key=lambda own: sum(min(len(a ^ b) for b in own) for a in sides))
        true = truth[re.sub(r"^\D+", "", label)]
        found = ours[nodes[nearest]]
        found = found.translate() if len(found) == 3 * len(true) else found
        right += sum(map(str.__eq__, str(found), str(true)))
        total, lacking = total + len(true), lacking + (nearest != sides)
    print(f"{right} of {total} residues ({right / total:.2%}); the tree lacks {lacking} true nodes")


def main(store: str, *truth: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure("report", store, "-o", f"{folder}/report.html")
        print(f"The report has {Path(folder, 'report.html').stat().st_size / 1e6:.1f} MB")
        measure("export", store, "-o", folder, "--format", "ancestors")
        if truth:
            score(Path(folder), *map(Path, truth))


if __name__ == "__main__":
    main(*sys.argv[1:])
