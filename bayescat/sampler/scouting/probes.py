"""A scout's trials on one clade. They need not be reversible, since no draw comes from them."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.model.random import chance
from bayescat.sampler.proposals.jumping import adopt_jump, propose_jump, realise_jump, weigh_jump
from bayescat.sampler.rearranging.rogues import (
    NOWHERE,
    Attachment,
    half_edge_of_clade,
    half_edge_of_place,
    place_of,
    present_place,
    route_to_place,
)
from bayescat.sampler.rearranging.routes import route_to
from bayescat.sampler.state.study import StudyState
from bayescat.sampler.sweep import visit_near

_POINTS = (0.5, 0.15, 0.85)  # at which a survey tries each edge
_SCREENING = 0.1
_FORCINGS = 20


class JumpReading(Row):
    edge: int
    point: float
    log_ratio: float
    log_stem: float
    before: int  # in a survey: the place one step nearer the clade


class Probe(Struct):
    clade: int
    places: Rows[Attachment]  # where it is, and a rival
    count: int
    readings: Rows[JumpReading]

    def __init__(self, readings: int) -> None:
        self.places, self.readings = Attachment.zeros(2), JumpReading.zeros(readings)


@kernel
def _try_points(study: StudyState, half_edge: int, reading: JumpReading) -> None:
    """Note the best point, and the mean ratio. Most edges fail a cheap screen, twice."""
    tree, priorities = study.tree, study.priorities
    best, reading.log_ratio, reading.point = -np.inf, -np.inf, _POINTS[0]
    for point in _POINTS:
        route = route_to_place(priorities, tree, half_edge, reading.edge, point, study.trail)
        log_ratio = weigh_jump(study, route, 1.0, _SCREENING)
        if log_ratio > best:
            best, reading.point = log_ratio, point
        if best == -np.inf and point != _POINTS[0]:
            return
        reading.log_ratio = np.logaddexp(reading.log_ratio, log_ratio - math.log(len(_POINTS)))


@kernel
def survey(study: StudyState, probe: Probe) -> None:
    """Read the log ratio of a jump to each edge within reach."""
    tree, priorities, probe.count = study.tree, study.priorities, 0
    half_edge = half_edge_of_clade(priorities, tree, probe.clade)
    for target in range(len(tree.mate)):
        route = route_to(tree, half_edge, target, 0.5, study.trail)
        if route.steps > 0 and route.target == target:
            reading = probe.readings[probe.count]
            before = tree.mate[study.trail[route.steps - 2]] if route.steps > 1 else route.ahead
            reading.edge = place_of(priorities, half_edge, tree.mate[target])
            reading.before = place_of(priorities, half_edge, before)
            _try_points(study, half_edge, reading)
            probe.count += 1


@kernel
def force(study: StudyState, probe: Probe) -> None:
    """Jump whatever the ratio. `count` says whether that could be done."""
    half_edge, probe.count = half_edge_of_clade(study.priorities, study.tree, probe.clade), 0
    for _ in range(_FORCINGS):
        route, log_ratio = propose_jump(study, half_edge, probe.places[0], probe.places[1])
        if log_ratio > -np.inf and realise_jump(study) > -np.inf:
            adopt_jump(study, route)
            probe.count = 1
            return
        visit_near(study, half_edge)


@kernel
def settle(study: StudyState, probe: Probe, weighing: bool) -> None:
    """Let both places settle for `count` rounds, and after each read where the clade hangs."""
    tree, priorities = study.tree, study.priorities
    half_edge = half_edge_of_clade(priorities, tree, probe.clade)
    target = half_edge_of_place(priorities, half_edge, probe.places[1].edge)
    for number in range(probe.count):
        visit_near(study, half_edge)
        if target != NOWHERE:
            visit_near(study, target if chance(study.stream, 0.5) else tree.mate[target])
        reading = probe.readings[number]
        reading.edge, reading.point = present_place(priorities, tree, half_edge)
        reading.log_stem = math.log(tree.length[half_edge])
        if weighing:
            reading.log_ratio = propose_jump(study, half_edge, probe.places[0], probe.places[1])[1]
