"""An unrooted binary tree, as half-edges.

A *half-edge* is one end of an edge. Taxon t owns half-edge t, and each internal node owns three
consecutive ones after those. `mate` gives the other end of the edge, and `turn` the next half-edge
round the node, as `back` and `next` do in RAxML. All that is reached through a half-edge's own node
lies *behind* it.
"""

from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Ints


class Tree(Struct):
    taxa: int
    mate: Ints
    length: Floats  # of each half-edge's edge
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
def edge_like(tree: Tree, half_edge: int, length: float) -> Edge:
    """A half-edge's edge, were it so long."""
    return Edge(length, tree.foreground[half_edge])


@kernel
def edge_at(tree: Tree, half_edge: int) -> Edge:
    return Edge(tree.length[half_edge], tree.foreground[half_edge])


@kernel
def edge_key(edge: Edge) -> float:
    """One number for both, by which caches know it. No edge's is infinite."""
    return -edge.length if edge.foreground else edge.length


@kernel
def clear_marks(tree: Tree) -> None:
    for half_edge in range(len(tree.foreground)):
        tree.foreground[half_edge] = 0


@kernel
def first_half_edge(tree: Tree, node: int) -> int:
    return node if node < tree.taxa else tree.taxa + 3 * (node - tree.taxa)


@kernel
def node_of(tree: Tree, half_edge: int) -> int:
    return half_edge if half_edge < tree.taxa else tree.taxa + (half_edge - tree.taxa) // 3


@kernel
def turn(tree: Tree, half_edge: int) -> int:
    """The next half-edge round the same node. A taxon has only the one."""
    if half_edge < tree.taxa:
        return half_edge
    return half_edge - 2 if (half_edge - tree.taxa) % 3 == 2 else half_edge + 1


@kernel
def neighbours(tree: Tree, half_edge: int) -> tuple[int, int]:
    """The mates of the node's other two half-edges, in turn."""
    following = turn(tree, half_edge)
    return tree.mate[following], tree.mate[turn(tree, following)]


@kernel
def third_half_edge(tree: Tree, one: int, other: int) -> int:
    """The remaining half-edge of the node that owns `one` and `other`."""
    following = turn(tree, one)
    return following if following != other else turn(tree, other)


@kernel
def connect(tree: Tree, half_edge: int, other: int, length: float) -> None:
    tree.mate[half_edge] = other
    tree.mate[other] = half_edge
    tree.length[half_edge] = length
    tree.length[other] = length
