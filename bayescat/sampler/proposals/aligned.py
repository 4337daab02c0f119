"""Align, then realise. The source's emitter must be in `aligner.emitter`."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import History
from bayescat.sampler.aligning.band import diagonal_band
from bayescat.sampler.aligning.junction import Junction, is_redrawn, log_presence, widen
from bayescat.sampler.aligning.pair_hmm import run_forward, set_gap_weights
from bayescat.sampler.aligning.traceback import draw_alignment, score_alignment
from bayescat.sampler.likelihood.partials import joint_log_likelihood
from bayescat.sampler.proposals.edits import draw_span
from bayescat.sampler.proposals.realise import is_unchanged, realise
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.patch import draw_width, emit_patch, patch_gain

_WIDEST_MARGIN = 400
_BEYOND_BLOCK, _WIDEST_BLOCK_MARGIN = 6, 256


@kernel
def prepare_hmm(chain: Chain, length: float) -> int:
    """Draw the gap weights and return a band's margin. Both serve the reverse move too."""
    set_gap_weights(chain.aligner.hmm, chain.locus.indels, length, draw_span(chain.stream))
    return draw_width(chain.stream, chain.tuning.margin)


@kernel
def set_window_band(chain: Chain, node: Junction, margin: int) -> None:
    """The widest margin stands for all of a usual table, where a distant alignment may lie."""
    rows, columns = node.profile.residues, chain.aligner.emitter.residues
    reach = _WIDEST_MARGIN if margin > 4 * chain.tuning.margin else 2 * margin
    diagonal_band(chain.aligner.hmm.band, rows, columns, reach)


@kernel
def node_log_likelihood(chain: Chain, node: Junction, history: History, drawn: bool) -> float:
    """With a history that reaches the node as it is, or as last drawn."""
    alignment = widen(node, history.alignment, drawn, chain.aligner.alignment)
    return joint_log_likelihood(chain.aligner.emitter, node.profile, alignment)


@kernel
def propose_realigned(
    chain: Chain, node: Junction, old: History, length: float, wide: bool, new: History
) -> float:
    """Another alignment with the same node, or other blocks; the same again is no proposal."""
    hmm, alignment = chain.aligner.hmm, chain.aligner.alignment
    margin = prepare_hmm(chain, length)
    set_window_band(chain, node, _WIDEST_MARGIN if wide else margin)
    run_forward(hmm, chain.aligner.emitter, node, chain.beta)
    forward = draw_alignment(hmm, node, chain.stream, alignment)
    if forward == -np.inf or (is_unchanged(old, alignment) and not is_redrawn(node)):
        return -np.inf
    forward -= log_presence(node, True)
    backward = score_alignment(hmm, node, chain.stream, old.alignment) - log_presence(node, False)
    return backward - forward + realise(chain, old, alignment, length, new)


@kernel
def propose_attached(
    chain: Chain, node: Junction, old: History, length: float, new: History
) -> float:
    """An alignment with a new node, in the band that is set. `log_return` completes the ratio."""
    hmm, alignment = chain.aligner.hmm, chain.aligner.alignment
    run_forward(hmm, chain.aligner.emitter, node, chain.beta)
    forward = draw_alignment(hmm, node, chain.stream, alignment)
    if forward == -np.inf:
        return forward
    return realise(chain, old, alignment, length, new) - forward + log_presence(node, True)


@kernel
def log_return(chain: Chain, node: Junction, old: History) -> float:
    """Score the way back to the old node. Set the band that the reverse move would use."""
    hmm = chain.aligner.hmm
    run_forward(hmm, chain.aligner.emitter, node, chain.beta)
    return score_alignment(hmm, node, chain.stream, old.alignment) - log_presence(node, False)


@kernel
def propose_toggled(chain: Chain, size: int) -> float:
    """Realign `edge_work`'s patch with its target, which has one optional block of that size.

    Returns the whole log ratio of the edge and the target; −∞ unless the draw toggles the block.
    """
    aligner, node, patch = chain.aligner, chain.edge_work.target, chain.edge_work.patch
    hmm, length = aligner.hmm, chain.tree.length[patch.side]
    emit_patch(chain.locus, patch, length, aligner.emitter)
    prepare_hmm(chain, length)
    margin = min(2 * (size + _BEYOND_BLOCK), _WIDEST_BLOCK_MARGIN)
    diagonal_band(hmm.band, node.profile.residues, aligner.emitter.residues, margin)
    run_forward(hmm, aligner.emitter, node, chain.beta)
    forward = draw_alignment(hmm, node, chain.stream, aligner.alignment)
    if forward == -np.inf or not is_redrawn(node):
        return -np.inf
    log_ratio = score_alignment(hmm, node, chain.stream, patch.old.alignment) - forward
    log_ratio += realise(chain, patch.old, aligner.alignment, length, patch.new)
    if log_ratio == -np.inf:
        return log_ratio
    gain = node_log_likelihood(chain, node, patch.new, True)
    gain -= node_log_likelihood(chain, node, patch.old, False)
    log_ratio += (patch.new.target - patch.old.target) * chain.locus.indels.log_growth
    return log_ratio + chain.beta * gain + patch_gain(chain.locus, patch)
