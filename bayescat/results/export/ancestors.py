"""The ancestors of the best tree's nodes, as files."""

from collections.abc import Callable, Iterator
from pathlib import Path

from bayescat.data.alphabet import Alphabet
from bayescat.summary.ancestors.ancestor import Ancestor, without_gaps
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.trees.nodes import NamedTree
from bayescat.writing.files import fasta, table_cell, write_table, write_text


def export_ancestors(
    locus: LocusPosterior, folder: Path, named: NamedTree, spell: Callable[[str], str]
) -> None:
    from bayescat.summary.ancestors.choosing import all_ancestors  # brings in numba

    (newick, found), alphabet = all_ancestors(locus, named, spell), locus.sequences.alphabet
    bare = {node: without_gaps(own) for node, own in found.items()}
    for stem, table, unit, ancestors in (
        ("ancestors", "ancestors.tsv", "column", found),
        ("ancestors.ungapped", "ancestors.positions.tsv", "position", bare),
    ):
        sequences = {node: own.sequence for node, own in ancestors.items()}
        write_text(folder / f"{stem}.fasta", [fasta(sequences)])
        write_text(folder / table, _probabilities(ancestors, alphabet, unit))
    write_text(folder / "ancestors.tree", [newick, "\n"])
    nodes = (
        {"node": node, "clade_probability": own.clade_probability, "taxa": own.group}
        for node, own in found.items()
    )
    write_table(folder / "ancestors.nodes.tsv", ("node", "clade_probability", "taxa"), nodes)


def _probabilities(ancestors: dict[str, Ancestor], alphabet: Alphabet, unit: str) -> Iterator[str]:
    """Written by hand, since a large tree has millions of figures."""
    yield "\t".join(["node", unit, "state", *alphabet.state_names, "gap"]) + "\n"
    figures = "\t%.4f" * (len(alphabet.states) + 1)
    for node, own in ancestors.items():
        rows = zip(alphabet.read(own.sequence), own.probabilities.tolist(), strict=True)
        name = table_cell(node)
        for number, (state, row) in enumerate(rows, 1):
            written = "gap" if state == "-" else alphabet.written(state)
            yield f"{name}\t{number}\t{written}{figures % tuple(row)}\n"
