"""The ancestors of the best tree's nodes, as files."""

import functools
from collections.abc import Callable, Iterator

from bayescat.summary.ancestors.ancestor import Ancestor, without_gaps
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.trees.nodes import NamedTree
from bayescat.writing.files import fasta, table_cell, table_lines
from bayescat.writing.outputs import Files


def node_files(locus: LocusPosterior, named: NamedTree, spell: Callable[[str], str]) -> Files:
    from bayescat.summary.ancestors.choosing import all_ancestors  # brings in numba

    reconstructed = functools.cache(lambda: all_ancestors(locus, named, spell))

    def gapped() -> dict[str, Ancestor]:
        return reconstructed()[1]

    def ungapped() -> dict[str, Ancestor]:
        return {node: without_gaps(ancestor) for node, ancestor in gapped().items()}

    yield "ancestors.fasta", lambda: _sequences(gapped())
    yield "ancestors.tsv", lambda: _probabilities(gapped(), locus, "column")
    yield "ancestors.ungapped.fasta", lambda: _sequences(ungapped())
    yield "ancestors.positions.tsv", lambda: _probabilities(ungapped(), locus, "position")
    yield "ancestors.tree", lambda: [reconstructed()[0], "\n"]
    yield "ancestors.nodes.tsv", lambda: _nodes(gapped())


def _sequences(ancestors: dict[str, Ancestor]) -> list[str]:
    return [fasta({node: ancestor.sequence for node, ancestor in ancestors.items()})]


def _nodes(ancestors: dict[str, Ancestor]) -> Iterator[str]:
    rows = (
        {"node": node, "clade_probability": ancestor.clade_probability, "taxa": ancestor.group}
        for node, ancestor in ancestors.items()
    )
    return table_lines(("node", "clade_probability", "taxa"), rows)


def _probabilities(
    ancestors: dict[str, Ancestor], locus: LocusPosterior, unit: str
) -> Iterator[str]:
    """Written by hand, since a large tree has millions of figures."""
    from bayescat.summary.ancestors.drawn import state_names  # brings in numba

    states = state_names(locus)
    yield "\t".join(["node", unit, "state", *states, "gap"]) + "\n"
    figures, alphabet = "\t%.4f" * (len(states) + 1), locus.sequences.alphabet
    for node, ancestor in ancestors.items():
        rows = zip(alphabet.read(ancestor.sequence), ancestor.probabilities.tolist(), strict=True)
        name = table_cell(node)
        for number, (state, row) in enumerate(rows, 1):
            written = "gap" if state == "-" else alphabet.written(state)
            yield f"{name}\t{number}\t{written}{figures % tuple(row)}\n"
