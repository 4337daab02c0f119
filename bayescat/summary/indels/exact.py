"""The indels themselves: which happened, where, and how large they are."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.lineage import taxa_below
from bayescat.model.snapshot import Snapshot
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.replay import Replay
from bayescat.writing.names import names_in

NEARBY = 5  # residues
INDEL_COLUMNS = (
    "probability", "nearby", "type", "size", "branch", "residues_in", "sequence", "start", "end",
    "residues",
)  # fmt: skip


class Indel(NamedTuple):
    """What makes events in different draws the same. No part depends on a root or a column."""

    holders: int  # the taxa, as bits, on the side of the branch that has the residues
    size: int
    taxon: int  # the one that keeps most of them
    first: int  # its first and last
    last: int


def _covered(replay: Replay) -> NDArray[np.bool_]:
    """For each event, whether reads on both sides of its edge reach over all its columns."""
    (edges, starts, ends), (firsts, lasts) = replay.spans, replay.reach
    reaching = (firsts <= starts[:, None]) & (lasts >= ends[:, None])  # [event, taxon]
    masks = b"".join(
        own.to_bytes(len(firsts) // 8 + 1, "little") for own in taxa_below(replay.draw.locus)
    )
    packed = np.frombuffer(masks, np.uint8).reshape(-1, len(firsts) // 8 + 1)
    below = np.unpackbits(packed, axis=1, count=len(firsts), bitorder="little").view(bool)[edges]
    return np.asarray((reaching & below).any(axis=1) & (reaching & ~below).any(axis=1))


def _column_counts(flags: NDArray[np.bool_], starts: NDArray[Any], most: int) -> NDArray[Any]:
    """Sums over runs of rows. None exceeds `most`, so several columns can share one word."""
    lane = np.min_scalar_type(most)
    lanes = np.zeros((len(flags), -(-flags.shape[1] // 8) * 8), lane)
    lanes[:, : flags.shape[1]] = flags
    return np.add.reduceat(lanes.view(np.uint64), starts).view(lane)[:, : flags.shape[1]]


def find_indels(replay: Replay, reference: int = 0) -> Iterable[tuple[int, ...]]:
    """The fields of each `Indel`, as a plain tuple, which is made several times sooner.

    Leaves out events whose residues reach no sequence, and those that the reads cannot show.
    `reference` is numbered as the locus has it; the indels' taxa are the study's.
    """
    state = replay.draw.locus
    if not len(state.events):
        return ()
    sizes, columns = np.abs(state.events["change"]), replay.places[replay.touched]
    owners = np.arange(len(sizes)).repeat(sizes)
    wanted = columns >= 0
    if state.unread is not None:
        wanted &= _covered(replay)[owners]
    if not wanted.any():
        return ()
    counts = np.bincount(owners[wanted])
    (events,) = counts.nonzero()
    counts = counts[events]
    starts = counts.cumsum() - counts
    touched = replay.table.T[columns[wanted]]  # [column, taxon]
    kept = _column_counts(touched >= 0, starts, counts.max())  # [event, taxon]
    taxa = np.where(kept[:, reference] == kept.max(axis=1), reference, kept.argmax(axis=1))
    own = touched[np.arange(len(touched)), taxa.repeat(counts)]
    firsts = np.minimum.reduceat(np.where(own < 0, own.max(), own), starts)
    lasts, holders = np.maximum.reduceat(own, starts), replay.draw.holders()
    parts = sizes[events], np.take(replay.draw.taxa, taxa), firsts, lasts
    return zip([holders[e] for e in events.tolist()], *(p.tolist() for p in parts), strict=True)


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


class IndelTally:
    def __init__(self, reference: int = 0) -> None:
        self._reference, self._draws = reference, 0
        self._draws_with: dict[tuple[int, ...], list[int]] = defaultdict(list)
        self._overlaps: list[float] = []

    def add(self, replay: Replay) -> None:
        state = replay.draw.locus
        if len(state.events):
            for indel in set(find_indels(replay, self._reference)):
                self._draws_with[indel].append(self._draws)
            shared = state.edges["events"].max() > 1
            self._overlaps.append(count_overlapping(replay) / len(state.events) if shared else 0)
        self._draws += 1

    def overlapping(self) -> float:
        """The share of events, averaged over the draws that have any."""
        return sum(self._overlaps) / max(len(self._overlaps), 1)

    def table(self, taxa: Sequence[str], outgroup: int, least: float) -> list[dict[str, Any]]:
        """With every column but `residues`, for which a history is not enough."""
        draws_with = {Indel._make(key): own for key, own in self._draws_with.items()}
        draws = self._draws
        alike: dict[tuple[int, ...], list[Indel]] = defaultdict(list)
        for indel in draws_with:
            alike[indel[:3]].append(indel)
        rows, everyone = [], (1 << len(taxa)) - 1
        listed = (indel for indel, own in draws_with.items() if len(own) >= least * draws)
        for indel in sorted(listed, key=lambda own: (-len(draws_with[own]), own[2:], own)):
            near = (draws_with[o] for o in alike[indel[:3]] if abs(o.first - indel.first) <= NEARBY)
            sides = indel.holders, everyone ^ indel.holders
            branch = min(sides, key=lambda side: (side.bit_count(), side & 1))
            values = (
                len(draws_with[indel]) / draws,
                len(set().union(*near)) / draws,
                direction(indel.holders, outgroup, everyone),
                indel.size,
                names_in(branch, taxa),
                "branch" if branch == indel.holders else "rest",
                taxa[indel.taxon],
                indel.first + 1,
                indel.last + 1,
            )
            rows.append(dict(zip(INDEL_COLUMNS[:-1], values, strict=True)))
        return rows


def tally_indels(states: Iterable[Placed | Snapshot], reference: int = 0) -> IndelTally:
    tally = IndelTally(reference)
    for state in states:
        tally.add(Replay(Placed.of(state)))
    return tally


def indel_table(
    states: Iterable[Placed | Snapshot],
    taxa: Sequence[str],
    outgroup: int,
    reference: int,
    least: float,
) -> list[dict[str, Any]]:
    return tally_indels(states, reference).table(taxa, outgroup, least)
