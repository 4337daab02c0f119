"""The indels themselves: which happened, where, and how large they are."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.lineage import Lineage, taxa_below
from bayescat.model.snapshot import Snapshot
from bayescat.summary.export.files import names_in
from bayescat.summary.placing import Placed
from bayescat.summary.reads import as_read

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


def _covered(lineage: Lineage, table: NDArray[Any], below: list[int]) -> list[bool]:
    """For each event, whether reads on both sides of its edge reach over all its columns."""
    rank = np.empty(lineage.columns, int)
    rank[list(lineage.ordered_columns())] = np.arange(lineage.columns)
    firsts = np.where(table >= 0, rank, lineage.columns).min(axis=1)
    lasts = np.where(table >= 0, rank, -1).max(axis=1)
    covered = []
    for edge, _, _, columns in lineage.events:
        reaching = np.flatnonzero((firsts <= rank[columns[0]]) & (lasts >= rank[columns[-1]]))
        covered.append(len({below[edge] >> taxon & 1 for taxon in reaching.tolist()}) == 2)
    return covered


def indels_of(draw: Placed, reference: int = 0) -> Iterator[Indel]:
    """Leaves out events whose residues reach no sequence, and those that the reads cannot show.

    `reference` is numbered as the locus has it; the indels' taxa are the study's.
    """
    state = draw.locus
    if not len(state.events):
        return
    lineage, sizes = Lineage(state), np.abs(state.events["change"])
    table = as_read(lineage.residue_table(), state)
    touched = table[:, [column for event in lineage.events for column in event.columns]]
    starts, events = sizes.cumsum() - sizes, np.arange(len(sizes))
    kept = np.add.reduceat(touched >= 0, starts, axis=1, dtype=int)  # [taxon, event]
    taxa = np.where(kept[reference] == kept.max(axis=0), reference, kept.argmax(axis=0))
    own = touched[taxa.repeat(sizes), np.arange(touched.shape[1])]
    firsts = np.minimum.reduceat(np.where(own < 0, own.max(), own), starts)
    shown = kept[taxa, events] > 0
    if state.unread is not None:
        shown &= _covered(lineage, table, taxa_below(state))
    columns = sizes, np.take(draw.taxa, taxa), firsts, np.maximum.reduceat(own, starts)
    rows = zip(draw.holders(), *(column.tolist() for column in columns), strict=True)
    yield from map(Indel._make, itertools.compress(rows, shown))


def direction(holders: int, outgroup: int, everyone: int) -> str:
    """The root lies where the outgroup meets the rest; on that branch there is no saying."""
    for side, kind in ((holders, "insertion"), (everyone ^ holders, "deletion")):
        descends = not side & outgroup or not side & ~outgroup
        if outgroup and descends and side not in (outgroup, everyone ^ outgroup):
            return kind
    return "unknown"


def indel_table(
    states: Iterable[Placed | Snapshot],
    taxa: Sequence[str],
    outgroup: int,
    reference: int,
    least: float,
) -> list[dict[str, Any]]:
    """With every column but `residues`, for which a history is not enough."""
    draws_with: dict[Indel, list[int]] = defaultdict(list)
    draws = 0
    for state in states:
        for indel in set(indels_of(Placed.of(state), reference)):
            draws_with[indel].append(draws)
        draws += 1
    alike: dict[tuple[int, ...], list[Indel]] = defaultdict(list)
    for indel in draws_with:
        alike[indel[:3]].append(indel)
    rows, everyone = [], (1 << len(taxa)) - 1
    for indel in sorted(draws_with, key=lambda indel: (-len(draws_with[indel]), indel[2:], indel)):
        if len(draws_with[indel]) < least * draws:
            break
        near = (draws_with[o] for o in alike[indel[:3]] if abs(o.first - indel.first) <= NEARBY)
        branch = min(indel.holders, everyone ^ indel.holders, key=lambda s: (s.bit_count(), s & 1))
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


def count_overlapping(lineage: Lineage) -> int:
    """Events that share residues with another on their branch, or lie within its span."""
    rank = {column: place for place, column in enumerate(lineage.ordered_columns())}
    overlapping = 0
    for _, events in itertools.groupby(lineage.events, lambda event: event.edge):
        spans = [(rank[event.columns[0]], rank[event.columns[-1]]) for event in events]
        meetings = (sum(a <= last and first <= b for a, b in spans) for first, last in spans)
        overlapping += sum(count > 1 for count in meetings)
    return overlapping


def size_distributions(draws: Iterable[Placed], outgroup: int) -> dict[str, Any]:
    """Each draw's share of events of each size, averaged over the draws that have any."""
    shares: dict[str, dict[int, float]] = {
        k: defaultdict(float) for k in ("all", "insertions", "deletions")
    }
    counted: Counter[str] = Counter()
    overlapping = 0.0
    for draw in draws:
        state, sizes = draw.locus, defaultdict(list)
        for holders, change in zip(draw.holders(), state.events["change"].tolist(), strict=True):
            kind = "deletion" if holders & 1 else "insertion"
            if outgroup:
                kind = direction(holders, outgroup, draw.everyone)
            sizes["all"].append(abs(change))
            sizes[kind + "s"].append(abs(change))
        for kind in sizes.keys() & shares.keys():
            counted[kind] += 1
            for size in sizes[kind]:
                shares[kind][size] += 1 / len(sizes[kind])
        if np.any(state.edges["events"] > 1):
            overlapping += count_overlapping(Lineage(state)) / len(state.events)
    distributions = {
        kind: {size: own[size] / counted[kind] for size in sorted(own)}
        for kind, own in shares.items()
    }
    return distributions | {"overlapping": overlapping / max(counted["all"], 1)}
