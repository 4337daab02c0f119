"""An unrooted binary tree, as half-edges.

A *side* is one end of an edge. Taxon t owns side t; each internal node owns three consecutive
sides after those. `mate[side]` is the other end of the edge.
"""

from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Ints


class Tree(Struct):
    taxa: int
    mate: Ints
    length: Floats  # of each side's edge
    foreground: Ints  # whether that is marked; only a locus whose model has a use for it knows

    def __init__(self, taxa: int) -> None:
        self.taxa = taxa
        self.mate = np.zeros(4 * taxa - 6, np.int64)
        self.length = np.zeros(4 * taxa - 6)
        self.foreground = np.zeros(4 * taxa - 6, np.int64)


class Edge(NamedTuple):
    """All that the likelihood needs to know of an edge."""

    length: float
    foreground: int


@kernel
def edge_like(tree: Tree, side: int, length: float) -> Edge:
    """A side's edge, were it so long."""
    return Edge(length, tree.foreground[side])


@kernel
def edge_at(tree: Tree, side: int) -> Edge:
    return Edge(tree.length[side], tree.foreground[side])


@kernel
def edge_key(edge: Edge) -> float:
    """One number for both, by which caches know it. No edge's is infinite."""
    return -edge.length if edge.foreground else edge.length


@kernel
def clear_marks(tree: Tree) -> None:
    for side in range(len(tree.foreground)):
        tree.foreground[side] = 0


@kernel
def first_side(tree: Tree, node: int) -> int:
    return node if node < tree.taxa else tree.taxa + 3 * (node - tree.taxa)


@kernel
def node_of(tree: Tree, side: int) -> int:
    return side if side < tree.taxa else tree.taxa + (side - tree.taxa) // 3


@kernel
def turn(tree: Tree, side: int) -> int:
    """The next side round the same node. A taxon has only the one."""
    if side < tree.taxa:
        return side
    return side - 2 if (side - tree.taxa) % 3 == 2 else side + 1


@kernel
def third_side(tree: Tree, one: int, other: int) -> int:
    """The remaining side of the node that owns `one` and `other`."""
    following = turn(tree, one)
    return following if following != other else turn(tree, other)


@kernel
def connect(tree: Tree, side: int, other: int, length: float) -> None:
    tree.mate[side] = other
    tree.mate[other] = side
    tree.length[side] = length
    tree.length[other] = length
