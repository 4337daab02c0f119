"""Align, then realise. The source's emitter must be in `scratch.emitter`."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.alignment import Alignment, apply_event, copy_alignment
from bayescat.model.history import History
from bayescat.sampler.band import band_around, diagonal_band
from bayescat.sampler.chain import Chain
from bayescat.sampler.pair_hmm import (
    draw_alignment,
    run_forward,
    score_alignment,
    set_gap_weights,
)
from bayescat.sampler.profiles import Profile
from bayescat.sampler.proposals.edits import draw_span
from bayescat.sampler.proposals.realise import is_unchanged, realise

NO_BAND = 1 << 40


@kernel
def propose_realigned(
    chain: Chain, target: Profile, old: History, length: float, new: History
) -> float:
    """A different alignment of the same two sequences; the same one again is no proposal."""
    hmm, alignment = chain.scratch.hmm, chain.scratch.alignment
    set_gap_weights(hmm, chain.locus.indels, length, draw_span(chain.stream))
    diagonal_band(hmm.band, old.source, old.target, NO_BAND)
    run_forward(hmm, chain.scratch.emitter, target, chain.beta)
    forward = draw_alignment(hmm, chain.stream, alignment)
    if forward == -np.inf or is_unchanged(old, alignment):
        return -np.inf
    backward = score_alignment(hmm, chain.stream, old.alignment)
    return backward - forward + realise(chain, old, alignment, length, new)


@kernel
def implied_alignment(chain: Chain, history: History, back: bool) -> Alignment:
    """The alignment that `history` implies with the node at the other end of the route."""
    guide, route = chain.scratch.alignment, chain.scratch.route
    copy_alignment(history.alignment, guide)
    for k in range(route.count):
        event = route.events[route.count - 1 - k if back else k]
        apply_event(guide, event.position, -event.change if back else event.change)
    return guide


@kernel
def _set_band(chain: Chain, history: History, target: Profile, margin: int, back: bool) -> None:
    if margin == NO_BAND:
        diagonal_band(chain.scratch.hmm.band, history.source, target.residues, NO_BAND)
    else:
        band_around(chain.scratch.hmm.band, implied_alignment(chain, history, back), margin)


@kernel
def propose_reattached(
    chain: Chain, old_node: Profile, old: History, length: float, margin: int, new: History
) -> float:
    """An alignment with `scratch.new_node` in place of the one with `old_node`.

    Each direction is scored in its own table, within the band that it would itself have used.
    """
    scratch, hmm = chain.scratch, chain.scratch.hmm
    set_gap_weights(hmm, chain.locus.indels, length, draw_span(chain.stream))
    _set_band(chain, old, scratch.new_node, margin, False)
    run_forward(hmm, scratch.emitter, scratch.new_node, chain.beta)
    forward = draw_alignment(hmm, chain.stream, scratch.alignment)
    if forward == -np.inf:
        return -np.inf
    log_ratio = realise(chain, old, scratch.alignment, length, new)
    if log_ratio == -np.inf:
        return -np.inf
    _set_band(chain, new, old_node, margin, True)
    run_forward(hmm, scratch.emitter, old_node, chain.beta)
    return log_ratio + score_alignment(hmm, chain.stream, old.alignment) - forward
