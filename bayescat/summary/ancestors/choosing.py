"""Which ancestor a user means: of a group, of a named node, or of every node."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace

from bayescat.errors import InputError
from bayescat.summary.ancestors.ancestor import (
    Ancestor,
    check_altall,
    with_second_states,
    without_gaps,
)
from bayescat.summary.ancestors.points import Point, Wanted
from bayescat.summary.ancestors.reconstruction import reconstruct, sample_ancestor
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.naming import group_mask
from bayescat.summary.posterior import Group, Posterior
from bayescat.summary.trees.nodes import NamedTree
from bayescat.summary.trees.rooting import members, pruned, unrooted
from bayescat.writing.names import names_in
from bayescat.writing.newick import write_newick

_MOST_SAMPLES = 100_000
_BARE = re.compile(r"(Node_*\d+|root_*)?")  # our own labels


class LocusTree:
    """The named tree, pruned to a locus's taxa. So every locus names a node alike."""

    def __init__(self, locus: LocusPosterior, named: NamedTree) -> None:
        self._named, taxa = named, sum(1 << taxon for taxon in locus.data.taxa)
        forks = {
            below & taxa: clade
            for clade, below in named.below.items()
            if sum(bool(named.below[child] & taxa) for child in clade.children) > 1
        }
        self._top = pruned(named.top, locus.sequences.names)
        self._below, self.wanted = members(self._top, locus.taxa), dict[str, Wanted]()
        self._names = {mask: named.names.get(clade, "") for mask, clade in forks.items()}
        if named.rooted:  # where the locus lacks one side of the root, its top is a node
            top, share = forks[taxa], named.share if forks[taxa] is named.top else 1.0
            point = Point(named.below[top.children[0]], share)
            self.wanted[named.names[top]] = Wanted(named.below[top], 0, point)
        else:
            self._names[taxa] = ""
        for side, other in (self._top.children, self._top.children[::-1]):
            for fork in (forks[self._below[node]] for node in side.preorder() if node.children):
                self.wanted[named.names[fork]] = Wanted(named.below[fork], self._below[other])

    def newick(self, spell: Callable[[str], str]) -> str:
        for clade in (clade for clade in self._top.preorder() if clade.children):
            name = self._names[self._below[clade]]
            clade.label = name if _BARE.fullmatch(name) else spell(name)
        return write_newick(self._top if self._named.rooted else unrooted(self._top), spell)

    def above(self, group: int) -> Wanted:
        """The last common ancestor of some of the locus's taxa, with the tree rooted as it is."""
        one, other = (self._below[child] for child in self._top.children)
        if group & one and group & other:
            return next(iter(self.wanted.values()))
        return Wanted(group, other if group & one else one)


def _of_node(locus: LocusPosterior, named: NamedTree, name: str) -> Wanted:
    node, wanted = named.node(name), LocusTree(locus, named).wanted
    if not node.children:
        raise InputError(f"{name!r} is one of the sequences, not an ancestor")
    if named.names[node] not in wanted:
        raise InputError(
            f"the locus {locus.data.name!r} lacks the taxa that would place the node {name!r}; "
            f"the first few of its nodes are {list(wanted)[:5]}"
        )
    return wanted[named.names[node]]


def _of_group(posterior: Posterior, locus: LocusPosterior, group: int, outgroup: int) -> Wanted:
    taxa, given = posterior.taxa, posterior.landmarks.root
    others = [taxon for taxon in locus.data.taxa if not group >> taxon & 1]
    if not locus.own_group(group) or not (others or (given and not outgroup)):
        raise InputError(
            "a group needs members, and in an unrooted tree it must leave one out"
            + f", among the taxa of {locus.data.name!r}" * (len(posterior.study.loci) > 1)
            + "; for the root, give --node root with --outgroup"
        )
    if both := names_in(outgroup & group, taxa):
        raise InputError(f"the outgroup {both[0]!r} is in the group")
    if outgroup and not locus.own_group(outgroup):
        locus.row(names_in(outgroup, taxa)[0])  # raises
    if absent := [name for name in names_in(group, taxa) if name not in locus.sequences.names]:
        message = f"{locus.data.name!r} lacks {absent}, so this is the other members' ancestor"
        warnings.warn(message, stacklevel=4)
    if given and not outgroup:
        return LocusTree(locus, posterior.named_tree(given)).above(group)
    return Wanted(group, outgroup or 1 << others[0])


def find_ancestor(
    posterior: Posterior,
    group: Group,
    *,
    node: str | None,
    outgroup: Group,
    locus: str | None,
    ungapped: bool,
    altall: float | None,
    samples: int | None,
) -> Ancestor:
    """With the options of `Run.ancestor`."""
    if (group is None) == (node is None):
        raise InputError("name either the taxa of a group, or a node with --node")
    if altall is not None:
        check_altall(altall)
    if samples is not None and samples not in range(1, _MOST_SAMPLES + 1):
        raise InputError(f"--samples is a number from 1 to {_MOST_SAMPLES:,}, not {samples!r}")
    chosen = posterior.locus_named(locus)
    if node is None:
        masks = (group_mask(names, posterior.taxa) for names in (group, outgroup))
        wanted = _of_group(posterior, chosen, *masks)
    else:
        wanted = _of_node(chosen, posterior.named_tree(posterior.outgroup(outgroup)), node)
    (found,) = reconstruct(chosen, [wanted])
    if samples:
        found = replace(found, samples=sample_ancestor(chosen, wanted, int(samples)))
    found = found if altall is None else with_second_states(found, altall)
    return without_gaps(found) if ungapped else found


def all_ancestors(
    locus: LocusPosterior, named: NamedTree, spell: Callable[[str], str]
) -> tuple[str, dict[str, Ancestor]]:
    """The best tree of the locus's taxa as Newick, and its nodes' sequences by their labels."""
    tree = LocusTree(locus, named)
    found = reconstruct(locus, list(tree.wanted.values()))
    return tree.newick(spell), dict(zip(tree.wanted, found, strict=True))
