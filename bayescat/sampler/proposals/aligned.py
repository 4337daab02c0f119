"""Draw an alignment, then its events. The source's partials must be in `aligner.propagated`."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import History
from bayescat.sampler.aligning.band import diagonal_band
from bayescat.sampler.aligning.junction import Junction, is_redrawn, log_presence, widen
from bayescat.sampler.aligning.pair_hmm import run_forward, set_gap_weights
from bayescat.sampler.aligning.traceback import draw_alignment, score_alignment
from bayescat.sampler.likelihood.partials import edge_log_likelihood
from bayescat.sampler.proposals.edits import draw_span
from bayescat.sampler.proposals.realise import is_unchanged, realise
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.patch import draw_width, patch_gain, propagate_patch

_WIDEST_MARGIN = 400
_BEYOND_BLOCK, _WIDEST_BLOCK_MARGIN = 6, 256


@kernel
def prepare_hmm(locus: LocusState, length: float) -> int:
    """Draw the gap weights and return a band's margin. Both serve the reverse move too."""
    set_gap_weights(locus.aligner.hmm, locus.indels, length, draw_span(locus.stream))
    return draw_width(locus.stream, locus.tuning.margin)


@kernel
def set_window_band(locus: LocusState, node: Junction, margin: int) -> None:
    """The widest margin stands for all of a usual table, where a distant alignment may lie."""
    rows, columns = node.partials.residues, locus.aligner.propagated.residues
    reach = _WIDEST_MARGIN if margin > 4 * locus.tuning.margin else 2 * margin
    diagonal_band(locus.aligner.hmm.band, rows, columns, reach)


@kernel
def node_log_likelihood(locus: LocusState, node: Junction, history: History, drawn: bool) -> float:
    """With a history that reaches the node as it is, or as last drawn."""
    alignment = widen(node, history.alignment, drawn, locus.aligner.alignment)
    return edge_log_likelihood(locus.aligner.propagated, node.partials, alignment)


@kernel
def propose_realigned(
    locus: LocusState, node: Junction, old: History, length: float, wide: bool, new: History
) -> float:
    """Another alignment with the same node, or other blocks; the same again is no proposal."""
    hmm, alignment = locus.aligner.hmm, locus.aligner.alignment
    margin = prepare_hmm(locus, length)
    set_window_band(locus, node, _WIDEST_MARGIN if wide else margin)
    run_forward(hmm, locus.aligner.propagated, node, locus.beta)
    forward = draw_alignment(hmm, node, locus.stream, alignment)
    if forward == -np.inf or (is_unchanged(old, alignment) and not is_redrawn(node)):
        return -np.inf
    forward -= log_presence(node, True)
    backward = score_alignment(hmm, node, locus.stream, old.alignment) - log_presence(node, False)
    return backward - forward + realise(locus, old, alignment, length, new)


@kernel
def propose_attached(
    locus: LocusState, node: Junction, old: History, length: float, new: History
) -> float:
    """An alignment with a new node, in the band that is set. `log_return` completes the ratio."""
    hmm, alignment = locus.aligner.hmm, locus.aligner.alignment
    run_forward(hmm, locus.aligner.propagated, node, locus.beta)
    forward = draw_alignment(hmm, node, locus.stream, alignment)
    if forward == -np.inf:
        return forward
    return realise(locus, old, alignment, length, new) - forward + log_presence(node, True)


@kernel
def log_return(locus: LocusState, node: Junction, old: History) -> float:
    """Score the way back to the old node. Set the band that the reverse move would use."""
    hmm = locus.aligner.hmm
    run_forward(hmm, locus.aligner.propagated, node, locus.beta)
    return score_alignment(hmm, node, locus.stream, old.alignment) - log_presence(node, False)


@kernel
def propose_toggled(locus: LocusState, size: int) -> float:
    """Realign `edge_work`'s patch with its target, which has one optional block of that size.

    Returns the whole log ratio of the edge and the target; −∞ unless the draw toggles the block.
    """
    aligner, node, patch = locus.aligner, locus.edge_work.target, locus.edge_work.patch
    hmm, length = aligner.hmm, locus.tree.length[patch.half_edge]
    propagate_patch(locus, patch, length, aligner.propagated)
    prepare_hmm(locus, length)
    margin = min(2 * (size + _BEYOND_BLOCK), _WIDEST_BLOCK_MARGIN)
    diagonal_band(hmm.band, node.partials.residues, aligner.propagated.residues, margin)
    run_forward(hmm, aligner.propagated, node, locus.beta)
    forward = draw_alignment(hmm, node, locus.stream, aligner.alignment)
    if forward == -np.inf or not is_redrawn(node):
        return -np.inf
    log_ratio = score_alignment(hmm, node, locus.stream, patch.old.alignment) - forward
    log_ratio += realise(locus, patch.old, aligner.alignment, length, patch.new)
    if log_ratio == -np.inf:
        return log_ratio
    gain = node_log_likelihood(locus, node, patch.new, True)
    gain -= node_log_likelihood(locus, node, patch.old, False)
    log_ratio += (patch.new.target - patch.old.target) * locus.indels.log_growth
    return log_ratio + locus.beta * gain + patch_gain(locus, patch)
