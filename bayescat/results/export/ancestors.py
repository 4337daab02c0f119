"""The ancestors of the best tree's nodes, as files."""

from collections.abc import Callable
from pathlib import Path

from bayescat.summary.locus import LocusPosterior
from bayescat.writing.files import fasta, write_table, write_text
from bayescat.writing.newick import write_newick


def export_ancestors(
    locus: LocusPosterior, folder: Path, outgroup: int, spell: Callable[[str], str]
) -> None:
    from bayescat.summary.ancestors.reconstruction import all_ancestors  # brings in numba

    tree, found = all_ancestors(locus, outgroup)
    sequences = {node: own.sequence for node, own in found.items()}
    write_text(folder / "ancestors.fasta", [fasta(sequences)])
    write_text(folder / "ancestors.tree", [write_newick(tree, spell), "\n"])
    nodes = (
        {"node": node, "clade_probability": own.clade_probability, "taxa": own.group}
        for node, own in found.items()
    )
    write_table(folder / "ancestors.nodes.tsv", ("node", "clade_probability", "taxa"), nodes)
    alphabet = locus.sequences.alphabet
    header = "\t".join(["node", "column", "state", *alphabet.state_names, "gap"])
    figures = "\t%.4f" * (len(alphabet.states) + 1)

    def named(state: str) -> str:
        return "gap" if state == "-" else alphabet.written(state)

    lines = (
        f"{node}\t{column}\t{named(state)}{figures % tuple(row)}\n"
        for node, own in found.items()
        for column, (state, row) in enumerate(
            zip(alphabet.read(own.sequence), own.probabilities.tolist(), strict=True), 1
        )
    )
    write_text(folder / "ancestors.tsv", [header, "\n", *lines])
