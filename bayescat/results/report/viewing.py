"""The data of the linked view, as JSON values. A set of taxa is a hexadecimal string of bits."""

from collections.abc import Collection
from typing import Any

import numpy as np

from bayescat.data.codons import CODON
from bayescat.results.drawing import DrawnIndel, Rooted
from bayescat.results.figures.colours import residue_colours
from bayescat.summary.alignments.alignment import shades
from bayescat.summary.alignments.alternatives import stretches, unsure_regions
from bayescat.summary.convergence.wording import differing_runs
from bayescat.summary.draws.reads import beyond_reads
from bayescat.summary.indels.listing import Listing
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.nodes import NamedTree

LEAST_INDEL, LEAST_SELECTED = 0.1, 0.5
_OF_AN_INDEL = (
    "probability", "size", "size_lower", "size_upper", "parts", "residues_in", "node", "sequence",
    "start", "end", "earliest", "latest", "residues",
)  # fmt: skip
_ALTERNATIVES, _NO_CHOICE = 3, 0.95
_SHORTEST_FOLD, _FOLDED_SHARE = 12, 0.25  # columns, and the most of the sequences that are in them


def describe_root(rooted: Rooted) -> dict[str, Any]:
    """The taxa on one side, and how far the root is from their end of its branch, as a share."""
    one, other = rooted.tree.children
    share = (one.length or 0) / ((one.length or 0) + (other.length or 0))
    return {"side": hex(rooted.below[one]), "share": share}


def describe_nodes(tree: NamedTree) -> list[dict[str, str]]:
    inner = (clade for clade in tree.top.preorder()[1:] if clade.children)
    return [{"name": tree.names[clade], "taxa": hex(tree.below[clade])} for clade in inner]


def describe_branches(posterior: Posterior, hot: Collection[int]) -> list[dict[str, Any]]:
    splits, marks = posterior.splits, posterior.reader.analysis.start.hypothesis.marks
    lengths, indels = splits.mean("length"), splits.mean("events")
    return [
        {
            "side": hex(splits.masks[split]),
            "length": float(lengths[split]),
            "support": float(splits.probabilities[split]),
            "runs": differing_runs(splits.shares(split)),
            "indels": float(indels[split]),
            "hot": splits.masks[split] in hot,
            "foreground": any(mark.covers(splits.masks[split], splits.everyone) for mark in marks),
        }
        for split in splits.majority()
    ]


def folds(locus: LocusPosterior) -> list[range]:
    """Long runs of columns that few sequences have, of those whose reads reach them."""
    table = locus.table
    reaching = len(table) - (beyond_reads(table) & locus.data.open_ends).sum(axis=0)
    present = (table >= 0).sum(axis=0)
    sparse = (present <= np.maximum(_FOLDED_SHARE * reaching, 1)) & (present < reaching)
    return [stretch for stretch in stretches(sparse) if len(stretch) >= _SHORTEST_FOLD]


def _span(columns: range) -> dict[str, int]:
    return {"from": int(columns.start), "to": int(columns.stop)}


def _regions(locus: LocusPosterior) -> list[dict[str, Any]]:
    """Those with a choice to show. In the others, the doubt is about partners further away."""
    regions, sequences = unsure_regions(locus.alignment.accuracy), locus.sequences
    found = locus.alternatives(
        regions, _ALTERNATIVES, sequences.names, sequences.alphabet.pictured, with_summary=True
    )
    return [
        _span(region) | {"alternatives": [a | {"rows": list(a["rows"].values())} for a in ranked]}
        for region, ranked in zip(regions, found, strict=True)
        if not (ranked[0]["in_summary"] and ranked[0]["probability"] >= _NO_CHOICE)
    ]


def selected_codons(locus: LocusPosterior) -> list[dict[str, Any]]:
    """One for each column that has any, from the first sequence in which it is probable."""
    found: dict[int, dict[str, Any]] = {}
    for name, rows in locus.codons.items():
        columns = np.flatnonzero(locus.table[locus.row(name)] >= 0).tolist()
        for column, row in zip(columns, rows, strict=True):
            if row["probability"] >= LEAST_SELECTED:
                found.setdefault(column, row | _span(range(column, column + 1)))
    return [found[column] for column in sorted(found)]


def describe_mark(mark: DrawnIndel, listing: Listing) -> dict[str, Any]:
    row = listing.describe(mark.event, mark.place)
    more = {"exact": mark.place.probability, "holders": hex(mark.event.holders)}
    return _span(mark.place.columns) | {key: row[key] for key in _OF_AN_INDEL} | more


def describe_locus(
    locus: LocusPosterior,
    indels: list[dict[str, Any]],
    hot_spots: list[dict[str, Any]] | None,
    disagreements: list[dict[str, Any]],
) -> dict[str, Any]:
    alignment = locus.picture
    digits = np.frombuffer(b"0123456789?", "S1")[shades(alignment.accuracy)]
    return {
        "name": locus.data.name,
        "unit": "codon" if locus.sequences.alphabet.name == CODON else "residue",
        "fixed": locus.data.fixed_alignment,
        "taxa": list(locus.data.taxa),
        "colours": residue_colours(locus.sequences.alphabet.name),
        "rows": list(alignment.rows.values()),
        "shades": [row.tobytes().decode() for row in digits],
        "folds": list(map(_span, folds(locus))),
        "regions": _regions(locus),
        "indels": indels,
        "hot": hot_spots and [round(row["hot"] or 0, 2) for row in hot_spots],
        "codons": selected_codons(locus),
        "disagreements": [
            _span(locus.columns_of(place)) | place
            for place in disagreements
            if place["locus"] == locus.data.name
        ],
    }
