"""Roots. The model's trees have none, so one is placed where the user says, or midway."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from bayescat.writing.newick import Clade


def members(tree: Clade, taxa: Sequence[str]) -> dict[Clade, int]:
    """The taxa below each node, as bits."""
    bits, below = {name: 1 << taxon for taxon, name in enumerate(taxa)}, dict[Clade, int]()
    for clade in reversed(tree.preorder()):
        below[clade] = sum(map(below.__getitem__, clade.children)) or bits[clade.name]
    return below


def depths(tree: Clade) -> dict[Clade, float]:
    found = {tree: 0.0}
    for clade in tree.preorder():
        found |= {child: found[clade] + (child.length or 0) for child in clade.children}
    return found


def _path(tree: Clade, end: Clade) -> list[Clade]:
    parents = {child: clade for clade in tree.preorder() for child in clade.children}
    path = [end]
    while path[-1] is not tree:
        path.append(parents[path[-1]])
    return path[::-1]


def _joined(upper: Clade, lower: Clade) -> Clade:
    """Two branches end to end, as one."""
    return replace(lower, length=(upper.length or 0) + (lower.length or 0))


def _root_above(tree: Clade, target: Clade, distance: float) -> Clade:
    """The root's children are the target and the rest. A label stays with its branch."""
    behind: list[Clade] = []
    for clade, onward in itertools.pairwise(_path(tree, target)):
        children = [child for child in clade.children if child is not onward] + behind
        turned = replace(onward, name="", children=children)
        behind = [turned if len(children) > 1 else _joined(turned, children[0])]
    (rest,) = behind
    return Clade(
        "", [replace(target, length=distance), replace(rest, length=(rest.length or 0) - distance)]
    )


def root_at(tree: Clade, taxa: Sequence[str], outgroup: int, share: float = 0.5) -> Clade:
    """On the branch that best parts the outgroup from the rest, a share of the way from the
    outgroup's end. That side is first."""
    below = members(tree, taxa)

    def misplaced(clade: Clade) -> int:
        return (below[clade] ^ outgroup).bit_count()

    target = min(tree.preorder()[1:], key=lambda c: min(misplaced(c), len(taxa) - misplaced(c)))
    turned = 2 * misplaced(target) > len(taxa)
    rooted = _root_above(tree, target, (target.length or 0) * (1 - share if turned else share))
    if turned:
        rooted.children.reverse()
    return rooted


def root_at_midpoint(tree: Clade) -> Clade:
    """Halfway between the two tips that are furthest apart."""

    def deepest(depth: dict[Clade, float]) -> Clade:
        return max((clade for clade in depth if not clade.children), key=depth.__getitem__)

    tree = _root_above(tree, deepest(depths(tree)), 0.0)
    depth = depths(tree)
    path = _path(tree, deepest(depth))
    half = depth[path[-1]] / 2
    target = next(clade for clade in path[1:] if depth[clade] >= half)
    return _root_above(tree, target, depth[target] - half)


def pruned(tree: Clade, names: Sequence[str]) -> Clade:
    """With only these tips, and only the nodes at which their lines part."""
    kept, wanted = dict[Clade, Clade](), set(names)
    for clade in reversed(tree.preorder()):
        children = [kept[child] for child in clade.children if child in kept]
        if len(children) == 1:
            kept[clade] = _joined(clade, children[0])
        elif children or clade.name in wanted:
            kept[clade] = replace(clade, children=children)
    return Clade("", kept[tree].children)


def unrooted(tree: Clade) -> Clade:
    """A rooted tree hung from a node beside its root, with the root's first side first."""
    side, top = tree.children if tree.children[1].children else tree.children[::-1]
    if not top.children:
        return tree
    return Clade("", [_joined(top, side), *top.children], label=top.label)
