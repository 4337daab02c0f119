"""Finding the genes whose absent taxa change the foreground.

Let the stem of (A,B) be the foreground. Without B, that stem and A's background branch are one
branch, so the gene tests another hypothesis. The same holds without the clade's whole sister group.
Where an absent taxon would lie is read from the trees of the genes that have it.
"""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import dendropy

Taxa = frozenset[str]
_VOTERS = 9  # of the genes that have a taxon, so that one wrong tree does not decide


class MarkedTree(NamedTuple):
    newick: str
    taxa: Taxa
    marks: Sequence[tuple[Taxa, bool]]  # each clade, and whether its inside is marked too


def _sides(tree: MarkedTree) -> list[Taxa]:
    """Both sides of every branch."""
    nodes = dendropy.Tree.get(
        data=tree.newick, schema="newick", preserve_underscores=True, suppress_leaf_node_taxa=True
    ).nodes()
    clades = [frozenset(tip.label for tip in node.leaf_iter()) for node in nodes]
    return [*clades, *(tree.taxa - clade for clade in clades)]


def _stand_ins(tree: MarkedTree, sides: Sequence[Taxa], taxon: str) -> Iterator[Taxa]:
    """For each mark, the taxa of which any one keeps it as it is, when this one is absent."""
    for clade, inside in tree.marks:
        half = clade if taxon in clade else tree.taxa - clade
        if inside and taxon in clade:
            yield clade
        else:
            yield max(
                (side for side in sides if taxon in side and side < half), key=len, default=Taxa()
            )


def missed_taxa(trees: Mapping[str, MarkedTree]) -> dict[str, list[str]]:
    """For each gene, those of its absent taxa without which the foreground is not the same."""
    fullest = sorted(trees, key=lambda gene: -len(trees[gene].taxa))
    everyone = Taxa().union(*(tree.taxa for tree in trees.values()))
    sides = functools.cache(lambda gene: _sides(trees[gene]))

    @functools.cache
    def ballots(taxon: str) -> list[list[Taxa]]:
        voters = itertools.islice((gene for gene in fullest if taxon in trees[gene].taxa), _VOTERS)
        return [list(_stand_ins(trees[gene], sides(gene), taxon)) for gene in voters]

    def is_missed(taxon: str, present: Taxa) -> bool:
        votes = [any(map(present.isdisjoint, ballot)) for ballot in ballots(taxon)]
        return 2 * sum(votes) >= len(votes)

    return {
        gene: [taxon for taxon in sorted(everyone - tree.taxa) if is_missed(taxon, tree.taxa)]
        for gene, tree in trees.items()
    }
