"""Where a locus's indel hot spots are. The sampler sums them out, so each draw is asked anew."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.model.indels.hot_spots import hot_columns, indel_context
from bayescat.summary.draws.replay import Replay
from bayescat.summary.draws.walking import each_placed, rationed
from bayescat.summary.locus import LocusPosterior

_DRAWS = 400  # in all
Floats = NDArray[np.float64]
Rows = list[dict[str, Any]]


class HotDraw(NamedTuple):
    replay: Replay
    chances: Floats  # of being hot: for each of the lineage's columns, and last for the left end

    def anchors(self) -> NDArray[np.int64]:
        """Of each event, as an index in `chances`."""
        lefts = [event.left for event in self.replay.lineage.events]
        return np.array(lefts, int) % len(self.chances)


def hot_draws(locus: LocusPosterior, draws: int) -> Iterator[HotDraw]:
    """About so many in all. Under uniform rates, nothing is hot."""
    reader, model = locus.reader, locus.model
    contexts = [indel_context(model, residues) for residues in locus.sequences.residues]
    for draw in each_placed(reader, None, rationed(reader, draws), locus.number):
        replay = Replay(draw)
        if model.has_hot_spots:
            chances = hot_columns(model, draw.locus, replay.lineage, contexts).chances
        else:
            chances = np.zeros(replay.lineage.columns + 1)
        yield HotDraw(replay, chances)


def _by_residue(locus: LocusPosterior, taxa: range) -> list[Floats]:
    """For each taxon, [residue]: its chance of being hot, and the events that it anchors.

    The letters of a hole stand for no residue in particular, and get NaN.
    """
    places = [np.arange(len(locus.sequences.residues[taxon])) for taxon in taxa]
    totals = [np.zeros((len(given), 3)) for given in places]
    for hot in hot_draws(locus, _DRAWS):
        anchored = np.bincount(hot.anchors(), minlength=len(hot.chances))
        figures = np.column_stack([hot.chances, anchored, np.ones(len(anchored))])
        for taxon, given, total in zip(taxa, places, totals, strict=True):
            true = hot.replay.draw.locus.true_letters(taxon, given, -1)
            columns = np.asarray(hot.replay.lineage.nodes[taxon])
            total[true[true >= 0]] += figures[columns[true >= 0]]
    with np.errstate(invalid="ignore"):
        return [total[:, :2] / total[:, 2:] for total in totals]


def _cells(figures: Floats) -> list[dict[str, float]]:
    return [
        {} if np.isnan(hot) else {"hot": hot, "events": events} for hot, events in figures.tolist()
    ]


def hot_residues(locus: LocusPosterior, reference: int) -> Rows:
    """A row for each residue of one of the locus's taxa."""
    sequences, (figures,) = locus.sequences, _by_residue(locus, range(reference, reference + 1))
    name, letters = sequences.names[reference], sequences.residues[reference]
    return [
        {"sequence": name, "position": position, "residue": sequences.alphabet.written(letter)}
        | cells
        for position, (letter, cells) in enumerate(zip(letters, _cells(figures), strict=True), 1)
    ]


def hot_summary_columns(locus: LocusPosterior) -> Rows:
    """A row for each column of the summary alignment, with the means over its residues."""
    table = locus.table
    totals, counts = np.zeros((table.shape[1], 2)), np.zeros((table.shape[1], 1))
    for row, figures in zip(table, _by_residue(locus, range(len(table))), strict=True):
        known = (row >= 0) & ~np.isnan(figures[row, 0])
        totals[known] += figures[row[known]]
        counts[known] += 1
    with np.errstate(invalid="ignore"):
        means = totals / counts
    return [{"column": column} | cells for column, cells in enumerate(_cells(means), 1)]
