"""Which clades rest mainly on indels at hot spots.

A clade's evidence is the changes on its stem that would have to happen twice if it were false. Such
a clade has indels at hot spots there, and hardly one substitution or other indel.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from bayescat.data.hypotheses import conflict
from bayescat.store.reader import Reader
from bayescat.summary.draws.reads import table_of
from bayescat.summary.indels.overall import has_hot_spots
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.trees.parsimony import steps_saved
from bayescat.summary.trees.splits import Splits

_DRAWS = 60  # in all
_LEAST_PROBABILITY = 0.1
_LEAST_HOT, _MOST_OTHERS = 0.5, 0.9  # changes on the stem, in an average draw
_LONG_STEM = 10  # substitutions for each indel, so many that some will support it
Floats = NDArray[np.float64]


def is_settled_in_advance(reader: Reader, group: int, everyone: int) -> bool:
    start, split = reader.analysis.start, (group, everyone ^ group)
    required = start.hypothesis.required(everyone.bit_count())
    if start.fixed_topology or min(map(int.bit_count, split)) == 1:
        return True
    return any(conflict(split, forced) or set(forced) == set(split) for forced in required)


def _state_sets(locus: LocusPosterior) -> list[NDArray[np.uint64]]:
    """For each taxon, each residue's possible states as bits, and last those of a gap: all."""
    meanings = locus.sequences.alphabet.meanings() > 0
    bits = meanings @ (np.uint64(1) << np.arange(meanings.shape[1], dtype=np.uint64))
    return [np.append(bits[codes], ~np.uint64(0)) for codes in locus.sequences.encoded()]


def stem_changes(locus: LocusPosterior, masks: list[int]) -> Floats:
    """[split]: its indels at hot spots, its other indels, and the substitutions that it saves.

    Each is a mean over the draws that have the split.
    """
    from bayescat.summary.indels.hot_sites import hot_draws  # brings in numba

    sets, found = _state_sets(locus), defaultdict(list)
    given = table_of(locus.data.sequences.residues) if locus.data.fixed_alignment else None
    for hot in hot_draws(locus, _DRAWS):
        draw, chances = hot.replay.draw, hot.chances[hot.anchors()]
        edges, below = draw.locus.edges, draw.below()
        table = hot.replay.table if given is None else given
        tips = np.array([states[row] for states, row in zip(sets, table, strict=True)])
        at_hot = np.bincount(np.arange(len(edges)).repeat(edges["events"]), chances, len(edges))
        on_edges = np.column_stack([at_hot, edges["events"] - at_hot, steps_saved(edges, tips)])
        on_branches = np.zeros((len(below), 3))
        for path, changes in zip(draw.paths(), on_edges, strict=True):
            if len(path) == 1:  # or the locus lacks a taxon that would tell the branches apart
                on_branches[path[0].branch] = changes
        for mask, changes in zip(below, on_branches, strict=True):
            found[mask].append(changes)
    return np.array([np.mean(found[mask] or np.zeros((1, 3)), axis=0) for mask in masks])


def _candidates(reader: Reader, splits: Splits) -> list[int]:
    """Most stems have too few indels, which the means tell with no draw replayed."""
    loci, indels = reader.analysis.study.loci, splits.mean("events")
    sites = sum(min(map(len, locus.ungapped.residues)) for locus in loci)
    possible = (splits.probabilities >= _LEAST_PROBABILITY) & (indels >= _LEAST_HOT)
    possible &= splits.mean("length") * sites < _LONG_STEM * indels
    return [
        split
        for split in np.flatnonzero(possible).tolist()
        if not is_settled_in_advance(reader, splits.masks[split], splits.everyone)
    ]


def hot_clades(reader: Reader, splits: Splits, among: Collection[int] | None = None) -> set[int]:
    """Of all the splits, or of those `among` some."""
    loci = reader.analysis.study.loci
    if not any(map(has_hot_spots, loci)):
        return set()
    chosen = [split for split in _candidates(reader, splits) if among is None or split in among]
    if not chosen:
        return set()
    masks = [splits.masks[split] for split in chosen]
    by_locus = (stem_changes(LocusPosterior(reader, n, splits), masks) for n in range(len(loci)))
    hot, cold, substitutions = np.sum(list(by_locus), axis=0).T
    others = cold + substitutions.clip(0)
    resting = (hot >= np.maximum(others, _LEAST_HOT)) & (others < _MOST_OTHERS)
    return set(np.compress(resting, chosen).tolist())
