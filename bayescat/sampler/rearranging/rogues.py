"""The rogue clades that a replica jumps with, and the places that each jumps between.

A *rogue clade* is on a long branch, and has more than one likely place in the tree. Sets of taxa go
by their hash codes. A *place* is an edge of the tree without the clade, so no jump changes its
code, which is the lesser of those of the two sets of taxa that it parts. A *point* is a fraction of
that edge, measured from that set.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.random import Stream, uniform
from bayescat.model.tree import Tree, neighbours
from bayescat.sampler.rearranging.priorities import Priorities
from bayescat.sampler.rearranging.routes import Route, route_to

NOWHERE = -1


class RogueClade(Row):
    clade: int
    first: int  # its rows among the places
    stop: int
    rounds: float  # in a sweep


class Attachment(Row):
    edge: int
    weight: float  # as a target
    centre: float  # of the logistic law of the point's logit; 0 and 1 make the point uniform
    spread: float
    log_stem: float  # the usual log length of the clade's branch there


class JumpTable(Struct):
    rogues: Rows[RogueClade]
    places: Rows[Attachment]

    def __init__(self, rogues: Sequence[Any], places: Sequence[Any]) -> None:
        self.rogues = np.array(list(map(tuple, rogues)), RogueClade.dtype)
        self.places = np.array(list(map(tuple, places)), Attachment.dtype)


@kernel
def half_edge_of_clade(priorities: Priorities, tree: Tree, clade: int) -> int:
    """The half-edge that faces the clade, at the node that would move with it."""
    for half_edge in range(tree.taxa, len(tree.mate)):
        if priorities.codes[tree.mate[half_edge]] == clade:
            return half_edge
    return NOWHERE


@kernel
def place_of(priorities: Priorities, half_edge: int, facing: int) -> int:
    """Of the edge of a half-edge that faces the clade beyond `half_edge`."""
    codes = priorities.codes
    return int(min(codes[facing], codes[facing] ^ codes[half_edge]))


@kernel
def half_edge_of_place(priorities: Priorities, half_edge: int, edge: int) -> int:
    """The one that faces the clade beyond `half_edge`."""
    codes = priorities.codes
    for facing in range(len(codes)):
        if codes[facing] == edge or codes[facing] == edge ^ codes[half_edge]:
            return facing
    return NOWHERE


@kernel
def present_place(priorities: Priorities, tree: Tree, half_edge: int) -> tuple[int, float]:
    """Of the clade beyond `half_edge`, with the point."""
    one, other = neighbours(tree, half_edge)
    edge, joined = place_of(priorities, half_edge, one), tree.length[one] + tree.length[other]
    return edge, tree.length[one if priorities.codes[one] == edge else other] / joined


@kernel
def route_to_place(
    priorities: Priorities, tree: Tree, half_edge: int, edge: int, point: float, trail: Ints
) -> Route:
    facing = half_edge_of_place(priorities, half_edge, edge)
    if facing == NOWHERE:
        return Route(half_edge, half_edge, half_edge, -1, half_edge, point, 0.0)
    cut = 1.0 - point if priorities.codes[facing] == edge else point
    return route_to(tree, half_edge, facing, cut, trail)


@kernel
def draw_point(stream: Stream, place: Attachment) -> float:
    odds = math.exp(-place.centre) * (1.0 / uniform(stream) - 1.0) ** place.spread
    return float(1.0 / (1.0 + odds))


@kernel
def log_point_density(place: Attachment, point: float) -> float:
    distance = abs(math.log(point / (1.0 - point)) - place.centre) / place.spread
    log_logistic = -distance - 2.0 * math.log1p(math.exp(-distance))
    return log_logistic - math.log(place.spread * point * (1.0 - point))
