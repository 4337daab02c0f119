"""A clade on a long branch jumps straight to a rival place that was found in warm-up."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import uniform
from bayescat.sampler.adaptation.tuning import judge, move
from bayescat.sampler.proposals.jumping import adopt_jump, propose_jump, realise_jump
from bayescat.sampler.rearranging.rogues import NOWHERE, half_edge_of_clade, present_place
from bayescat.sampler.state.study import StudyState


@kernel
def _weight_without(study: StudyState, number: int, omitted: int) -> float:
    rogue, total = study.jumps.rogues[number], 0.0
    for row in range(rogue.first, rogue.stop):
        total += study.jumps.places[row].weight * (row != omitted)
    return total


@kernel
def draw_rival(study: StudyState, number: int, half_edge: int) -> tuple[int, int]:
    """The rows of a rogue clade's place and, by weight, of another; NOWHERE if it is at none."""
    rogue, places = study.jumps.rogues[number], study.jumps.places
    edge, home, rival = present_place(study.priorities, study.tree, half_edge)[0], NOWHERE, NOWHERE
    for row in range(rogue.first, rogue.stop):
        home = row if places[row].edge == edge else home
    remaining = uniform(study.stream) * _weight_without(study, number, home)
    for row in range(rogue.first, rogue.stop):
        if home != NOWHERE and row != home and remaining > 0.0:
            rival, remaining = row, remaining - places[row].weight
    return home, rival


@move("spr_jump", 1.0)
def jump_to_rival(study: StudyState, number: int) -> None:
    """Regraft a rogue clade at another of its places, with the point and length usual there.

    An outgroup that fits beside A or beside F, and nowhere between, goes straight from one to the
    other. The reverse chooses the old place and point, and divides the length again. So the ratio
    has the chances of both choices, the points' densities and the stretch, besides the loci's
    ratios. It is accepted in two stages, as a leap is.
    """
    jumps = study.jumps
    half_edge = half_edge_of_clade(study.priorities, study.tree, jumps.rogues[number].clade)
    if half_edge == NOWHERE:
        return
    home, rival = draw_rival(study, number, half_edge)
    if rival == NOWHERE:
        return
    places, second = jumps.places, -np.inf
    route, first = propose_jump(study, half_edge, places[home], places[rival])
    first += math.log(places[home].weight / _weight_without(study, number, rival))
    first -= math.log(places[rival].weight / _weight_without(study, number, home))
    if math.log(uniform(study.stream)) < first:
        second = realise_jump(study)
    if judge(study.tuning, study.stream, second):
        adopt_jump(study, route)
