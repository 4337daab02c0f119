"""The clades on long branches that a replica jumps with, and the places that each jumps between.

Sets of taxa go by their codes. A *place* is an edge of the tree without the clade, so no jump
changes its code, which is the lesser of its two sides'. A *point* is a fraction of that edge, from
that side.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.random import Stream, uniform
from bayescat.model.tree import Tree, turn
from bayescat.sampler.rearranging.prospects import Prospects
from bayescat.sampler.rearranging.routes import Route, route_to

NOWHERE = -1


class Wanderer(Row):
    clade: int
    first: int  # its rows among the places
    stop: int
    rounds: float  # in a sweep


class Place(Row):
    edge: int
    weight: float  # as a target
    centre: float  # of the logistic law of the point's logit; 0 and 1 make the point uniform
    spread: float
    log_stem: float  # the usual log length of the clade's branch there


class Itinerary(Struct):
    wanderers: Rows[Wanderer]
    places: Rows[Place]

    def __init__(self, wanderers: Sequence[Any], places: Sequence[Any]) -> None:
        self.wanderers = np.array(list(map(tuple, wanderers)), Wanderer.dtype)
        self.places = np.array(list(map(tuple, places)), Place.dtype)


@kernel
def side_of_clade(prospects: Prospects, tree: Tree, clade: int) -> int:
    """The side that faces the clade, at the node that would move with it."""
    for side in range(tree.taxa, len(tree.mate)):
        if prospects.codes[tree.mate[side]] == clade:
            return side
    return NOWHERE


@kernel
def place_of(prospects: Prospects, side: int, facing: int) -> int:
    """Of the edge of a side that faces the clade beyond `side`."""
    return int(min(prospects.codes[facing], prospects.codes[facing] ^ prospects.codes[side]))


@kernel
def side_of_place(prospects: Prospects, side: int, edge: int) -> int:
    """The one that faces the clade beyond `side`."""
    codes = prospects.codes
    for facing in range(len(codes)):
        if codes[facing] == edge or codes[facing] == edge ^ codes[side]:
            return facing
    return NOWHERE


@kernel
def present_place(prospects: Prospects, tree: Tree, side: int) -> tuple[int, float]:
    """Of the clade beyond `side`, with the point."""
    one, other = tree.mate[turn(tree, side)], tree.mate[turn(tree, turn(tree, side))]
    edge, joined = place_of(prospects, side, one), tree.length[one] + tree.length[other]
    return edge, tree.length[one if prospects.codes[one] == edge else other] / joined


@kernel
def route_to_place(
    prospects: Prospects, tree: Tree, side: int, edge: int, point: float, trail: Ints
) -> Route:
    facing = side_of_place(prospects, side, edge)
    if facing == NOWHERE:
        return Route(side, side, side, -1, side, point, 0.0)
    cut = 1.0 - point if prospects.codes[facing] == edge else point
    return route_to(tree, side, facing, cut, trail)


@kernel
def draw_point(stream: Stream, place: Place) -> float:
    odds = math.exp(-place.centre) * (1.0 / uniform(stream) - 1.0) ** place.spread
    return float(1.0 / (1.0 + odds))


@kernel
def log_point_density(place: Place, point: float) -> float:
    distance = abs(math.log(point / (1.0 - point)) - place.centre) / place.spread
    log_logistic = -distance - 2.0 * math.log1p(math.exp(-distance))
    return log_logistic - math.log(place.spread * point * (1.0 - point))
