"""A scout's trials on one clade. They need not be reversible, since no draw comes from them."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.model.random import chance
from bayescat.sampler.proposals.jumping import adopt_jump, propose_jump, realise_jump, weigh_jump
from bayescat.sampler.rearranging.itinerary import (
    NOWHERE,
    Place,
    place_of,
    present_place,
    route_to_place,
    side_of_clade,
    side_of_place,
)
from bayescat.sampler.rearranging.routes import route_to
from bayescat.sampler.state.joint import Joint
from bayescat.sampler.sweep import visit_near

_POINTS = (0.5, 0.15, 0.85)  # at which a survey tries each edge
_SCREENING = 0.1
_FORCINGS = 20


class Reading(Row):
    edge: int
    point: float
    log_ratio: float
    log_stem: float
    before: int  # in a survey: the place one step nearer the clade


class Probe(Struct):
    clade: int
    places: Rows[Place]  # where it is, and a rival
    count: int
    readings: Rows[Reading]

    def __init__(self, readings: int) -> None:
        self.places, self.readings = Place.zeros(2), Reading.zeros(readings)


@kernel
def _try_points(joint: Joint, side: int, reading: Reading) -> None:
    """Note the best point, and the mean ratio. Most edges fail a cheap screen, twice."""
    best, reading.log_ratio, reading.point = -np.inf, -np.inf, _POINTS[0]
    for point in _POINTS:
        route = route_to_place(joint.prospects, joint.tree, side, reading.edge, point, joint.trail)
        log_ratio = weigh_jump(joint, route, 1.0, _SCREENING)
        if log_ratio > best:
            best, reading.point = log_ratio, point
        if best == -np.inf and point != _POINTS[0]:
            return
        reading.log_ratio = np.logaddexp(reading.log_ratio, log_ratio - math.log(len(_POINTS)))


@kernel
def survey(joint: Joint, probe: Probe) -> None:
    """Read the log ratio of a jump to each edge within reach."""
    tree, prospects, probe.count = joint.tree, joint.prospects, 0
    side = side_of_clade(prospects, tree, probe.clade)
    for target in range(len(tree.mate)):
        route = route_to(tree, side, target, 0.5, joint.trail)
        if route.steps > 0 and route.target == target:
            reading = probe.readings[probe.count]
            before = tree.mate[joint.trail[route.steps - 2]] if route.steps > 1 else route.ahead
            reading.edge = place_of(prospects, side, tree.mate[target])
            reading.before = place_of(prospects, side, before)
            _try_points(joint, side, reading)
            probe.count += 1


@kernel
def force(joint: Joint, probe: Probe) -> None:
    """Jump whatever the ratio. `count` says whether that could be done."""
    side, probe.count = side_of_clade(joint.prospects, joint.tree, probe.clade), 0
    for _ in range(_FORCINGS):
        route, log_ratio = propose_jump(joint, side, probe.places[0], probe.places[1])
        if log_ratio > -np.inf and realise_jump(joint) > -np.inf:
            adopt_jump(joint, route)
            probe.count = 1
            return
        visit_near(joint, side)


@kernel
def linger(joint: Joint, probe: Probe, weighing: bool) -> None:
    """Let both places settle for `count` rounds, and after each read where the clade hangs."""
    tree, prospects = joint.tree, joint.prospects
    side = side_of_clade(prospects, tree, probe.clade)
    target = side_of_place(prospects, side, probe.places[1].edge)
    for number in range(probe.count):
        visit_near(joint, side)
        if target != NOWHERE:
            visit_near(joint, target if chance(joint.stream, 0.5) else tree.mate[target])
        reading = probe.readings[number]
        reading.edge, reading.point = present_place(prospects, tree, side)
        reading.log_stem = math.log(tree.length[side])
        if weighing:
            reading.log_ratio = propose_jump(joint, side, probe.places[0], probe.places[1])[1]
