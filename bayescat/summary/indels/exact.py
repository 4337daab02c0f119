"""The indels of one draw: where each lies, and what makes it the very same in another draw."""

import functools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.draws.distances import below_edges
from bayescat.summary.draws.replay import Replay


class Indel(NamedTuple):
    """No part depends on a root or a column."""

    holders: int  # the taxa, as bits, on the side of the branch that has the residues
    size: int
    taxon: int  # the one that keeps most of them
    first: int  # its first and last
    last: int


def _covered(replay: Replay) -> NDArray[np.bool_]:
    """For each event, whether reads on both sides of its edge reach over all its columns."""
    edges, starts, ends = replay.spans
    reaching = ~replay.unread_across(starts, ends)  # [event, taxon]
    below = below_edges(replay.draw.locus)[edges]
    return np.asarray((reaching & below).any(axis=1) & (reaching & ~below).any(axis=1))


class Located(NamedTuple):
    """The events of a draw that have a place. Taxa are numbered as the locus has them."""

    events: NDArray[Any]  # their numbers in the draw
    columns: NDArray[Any]  # of the draw's alignment, that they touch, one event after another
    starts: NDArray[Any]  # of each event, in `columns`
    residues: NDArray[Any]  # [one of those columns, taxon]
    kept: NDArray[Any]  # [event, taxon]: how many of its residues the taxon has

    def bounds(self, taxa: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each event's first and last residue in a taxon of its own; the last is −1 if none."""
        counts = np.diff(self.starts, append=len(self.columns))
        indices = self.residues[np.arange(len(self.columns)), taxa.repeat(counts)]
        firsts = np.minimum.reduceat(np.where(indices < 0, indices.max(), indices), self.starts)
        return firsts, np.maximum.reduceat(indices, self.starts)


def locate(replay: Replay) -> Located | None:
    """Leaves out events whose residues reach no sequence, and those that the reads cannot show."""
    state = replay.draw.locus
    if not len(state.events):
        return None
    sizes, columns = np.abs(state.events["change"]), replay.places[replay.touched]
    owners = np.arange(len(sizes)).repeat(sizes)
    wanted = columns >= 0
    if state.unread is not None or len(state.holes):
        wanted &= _covered(replay)[owners]
    if not wanted.any():
        return None
    counts = np.bincount(owners[wanted])
    (events,) = counts.nonzero()
    counts = counts[events]
    starts, residues = counts.cumsum() - counts, replay.table.T[columns[wanted]]
    kept = np.add.reduceat(residues >= 0, starts, dtype=np.int32)
    return Located(events, columns[wanted], starts, residues, kept)


def exact_indels(replay: Replay, located: Located, reference: int) -> Iterable[tuple[int, ...]]:
    """The fields of each `Indel`, as a plain tuple, which is made several times sooner.

    `reference` is numbered as the locus has it; the indels' taxa are the study's.
    """
    draw, kept = replay.draw, located.kept
    taxa = np.where(kept[:, reference] == kept.max(axis=1), reference, kept.argmax(axis=1))
    sizes, holders = np.abs(draw.locus.events["change"])[located.events], draw.holders()
    parts = sizes, np.take(draw.taxa, taxa), *located.bounds(taxa)
    sides = [holders[event] for event in located.events.tolist()]
    return zip(sides, *(part.tolist() for part in parts), strict=True)


def find_indels(replay: Replay, reference: int = 0) -> Iterable[tuple[int, ...]]:
    """For comparing runs. With holes, a size counts only what was read, which the data decide."""
    if (located := locate(replay)) is None:
        return ()
    indels = exact_indels(replay, located, reference)
    if not len(replay.draw.locus.holes):
        return indels
    sizes = np.diff(located.starts, append=len(located.columns)).tolist()
    return [(indel[0], size, *indel[2:]) for indel, size in zip(indels, sizes, strict=True)]


@functools.lru_cache(4096)
def direction(holders: int, outgroup: int, everyone: int) -> str:
    """The root lies where the outgroup meets the rest; on that branch there is no saying."""
    for side, kind in ((holders, "insertion"), (everyone ^ holders, "deletion")):
        descends = not side & outgroup or not side & ~outgroup
        if outgroup and descends and side not in (outgroup, everyone ^ outgroup):
            return kind
    return "unknown"


def count_overlapping(replay: Replay) -> int:
    """Events that share residues with another on their branch, or lie within its span."""
    edges, starts, ends = replay.spans
    apart = edges * replay.lineage.columns  # so that no two branches' spans meet
    order = np.argsort(starts + apart)
    starts, ends = (starts + apart)[order], (ends + apart)[order]
    overlapping = np.zeros(len(order), bool)
    overlapping[1:] = starts[1:] <= np.maximum.accumulate(ends)[:-1]
    overlapping[:-1] |= starts[1:] <= ends[:-1]
    return int(overlapping.sum())
