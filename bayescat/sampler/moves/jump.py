"""A clade on a long branch jumps straight to a rival place that was found in warm-up."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import uniform
from bayescat.sampler.adaptation.tuning import judge, move
from bayescat.sampler.proposals.jumping import adopt_jump, propose_jump, realise_jump
from bayescat.sampler.rearranging.itinerary import NOWHERE, present_place, side_of_clade
from bayescat.sampler.state.joint import Joint


@kernel
def _weight_without(joint: Joint, number: int, omitted: int) -> float:
    wanderer, total = joint.itinerary.wanderers[number], 0.0
    for row in range(wanderer.first, wanderer.stop):
        total += joint.itinerary.places[row].weight * (row != omitted)
    return total


@kernel
def draw_rival(joint: Joint, number: int, side: int) -> tuple[int, int]:
    """The rows of a wanderer's place and, by weight, of another; NOWHERE if it is at none."""
    wanderer, places = joint.itinerary.wanderers[number], joint.itinerary.places
    edge, home, rival = present_place(joint.prospects, joint.tree, side)[0], NOWHERE, NOWHERE
    for row in range(wanderer.first, wanderer.stop):
        home = row if places[row].edge == edge else home
    remaining = uniform(joint.stream) * _weight_without(joint, number, home)
    for row in range(wanderer.first, wanderer.stop):
        if home != NOWHERE and row != home and remaining > 0.0:
            rival, remaining = row, remaining - places[row].weight
    return home, rival


@move("spr_jump", 1.0)
def jump_to_rival(joint: Joint, number: int) -> None:
    """Regraft a wanderer at another of its places, with the point and length that are usual there.

    The reverse chooses the old place and point, and divides the length again. So the ratio has the
    chances of both choices, the points' densities and the stretch, besides the loci's ratios. It is
    accepted in two stages, as a leap is.
    """
    itinerary = joint.itinerary
    side = side_of_clade(joint.prospects, joint.tree, itinerary.wanderers[number].clade)
    if side == NOWHERE:
        return
    home, rival = draw_rival(joint, number, side)
    if rival == NOWHERE:
        return
    places, second = itinerary.places, -np.inf
    route, first = propose_jump(joint, side, places[home], places[rival])
    first += math.log(places[home].weight / _weight_without(joint, number, rival))
    first -= math.log(places[rival].weight / _weight_without(joint, number, home))
    if math.log(uniform(joint.stream)) < first:
        second = realise_jump(joint)
    if judge(joint.tuning, joint.stream, second):
        adopt_jump(joint, route)
