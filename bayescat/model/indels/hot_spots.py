"""Indel hot spots in plain NumPy: for summaries, and as the twin of the sampler's kernels.

Each residue is hot or cold from its birth. An event's *anchor* is the residue just to its left, or
the left end, and a hot anchor multiplies the event's rate by `hot_factor`. The classes are summed
out, which multiplies the paper's density by one factor for each column.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.alphabet import PROTEIN, as_codes
from bayescat.model.indels.lineage import Lineage
from bayescat.model.parameters import HOT_CONTEXT, HOT_FACTOR, HOT_SHARE, LAMBDA, MU, value_of
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model

Floats = NDArray[np.float64]
_LONGEST_PERIOD = 6
_REPEAT_SCALE = 5  # residues, over which a repeat goes from harmless to fully prone
_HYDROPHOBIC, _WINDOW, _BURIED = as_codes("ACFILMVWY"), 6, 4


def _in_repeats(letters: NDArray[Any], known: NDArray[np.bool_]) -> Floats:
    """Three of a letter count a little, and seven fully. Longer periods must repeat further."""
    context = np.zeros(len(letters))
    for period in range(1, _LONGEST_PERIOD + 1):
        repeats = (letters[period:] == letters[:-period]) & known[period:]
        runs = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
        harmless = 1 if period == 1 else max(period, 4)
        for start, stop in runs[runs[:, 1] - runs[:, 0] > harmless]:
            span = context[max(start - 1, 0) : stop + period]  # with the anchor before it
            span[:] = span.clip(min((stop - start - harmless) / _REPEAT_SCALE, 1) ** 2)
    return context


def _polarity(letters: NDArray[Any], known: NDArray[np.bool_]) -> Floats:
    """Of the residues on both sides of the place that each anchors. Loops are polar."""
    hydrophobic = np.where(known, np.isin(letters, _HYDROPHOBIC), 0.5)
    padded = np.pad(hydrophobic, (_WINDOW // 2 - 1, _WINDOW // 2 + 1), constant_values=0.5)
    counts = np.convolve(padded, np.ones(_WINDOW), "valid")[: len(letters)]
    return (1 - counts / _BURIED).clip(0) ** 2


def indel_context(model: Model, residues: str) -> Floats:
    """How prone to indels each residue's neighbourhood looks, from 0 to 1."""
    if model.config.model["indel_rates"] != "hotspots":
        return np.zeros(len(residues))
    letters = as_codes(model.alphabet.pictured(residues))
    if model.matrix.alphabet == "dna":
        return _in_repeats(letters, letters != ord("N"))
    known = letters != ord(PROTEIN.unknown)
    return np.maximum(_in_repeats(letters, known), _polarity(letters, known))


class HotColumns(NamedTuple):
    """For each of a lineage's columns, and last for the left end."""

    log_factors: Floats  # of the density
    chances: Floats  # of being hot, given the draw


def _anchored_and_lived(draw: Snapshot, lineage: Lineage) -> tuple[Floats, Floats]:
    """The events that each column anchors, and the length of tree on which it lives."""
    anchored, lived = np.zeros((2, lineage.columns + 1))
    lengths = draw.edges["length"]
    for parent, length in zip(draw.edges["parent"], lengths, strict=True):
        lived[np.asarray(lineage.nodes[parent])] += length
    for event, time in zip(lineage.events, draw.events["time"], strict=True):
        anchored[event.left] += 1
        lived[np.asarray(event.columns)] += np.sign(event.change) * (1 - time) * lengths[event.edge]
    lived[-1] = lengths.sum()
    return anchored, lived


def _mean_context(draw: Snapshot, lineage: Lineage, contexts: Sequence[Floats]) -> Floats:
    """Over the residues that were read in each column."""
    total, reads = np.zeros((2, lineage.columns + 1))
    for taxon, context in enumerate(contexts):
        columns, context = (
            np.asarray(lineage.nodes[taxon]),
            draw.true_letters(taxon, context, np.nan),
        )
        total[columns] += np.nan_to_num(context)
        reads[columns] += ~np.isnan(context)
    return np.asarray(total / reads.clip(1))


def hot_columns(
    model: Model, draw: Snapshot, lineage: Lineage, contexts: Sequence[Floats]
) -> HotColumns:
    """`contexts` has each taxon's `indel_context`."""
    spans, parameters = model.spans().view(np.recarray), draw.parameters
    share, factor, by_context = (
        value_of(spans, parameters, part, 0.0) for part in (HOT_SHARE, HOT_FACTOR, HOT_CONTEXT)
    )
    anchored, lived = _anchored_and_lived(draw, lineage)
    prior = share + (1 - share) * by_context * _mean_context(draw, lineage, contexts)
    extra_rate = (factor - 1) * (parameters[LAMBDA] + parameters[MU])
    log_hot = np.log(prior) + anchored * np.log(factor) - extra_rate * lived
    log_factors = np.logaddexp(np.log1p(-prior), log_hot)
    return HotColumns(log_factors, np.exp(log_hot - log_factors))
