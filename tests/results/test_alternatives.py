"""The unsure regions of an alignment, and their alternatives."""

import re
from collections import Counter

import numpy as np

from bayescat.summary.alignments.alternatives import unsure_regions
from bayescat.summary.draws.reads import table_of
from tests.support.planted import LOCUS, B, C, D, E, invoke


def columns_among(rows, residues):
    """An alignment of some residues, as a set of columns."""
    columns = (
        frozenset(pair for pair in enumerate(column) if pair in residues)
        for column in table_of([row.replace("?", "-") for row in rows]).T.tolist()
    )
    return frozenset(columns) - {frozenset()}


def test_alternatives_match_a_count_of_the_draws(planted):
    summary = list(planted.alignment(locus=LOCUS).rows.values())
    first, last = next(own for own in planted.unsure_regions(locus=LOCUS) if own[0] < 94 < own[1])
    window = table_of(summary)[:, first - 1 : last].tolist()
    residues = {(taxon, i) for taxon, row in enumerate(window) for i in row if i >= 0}
    counts = Counter(
        columns_among(own.values(), residues) for own in planted.alignments(locus=LOCUS)
    )
    found = planted.alternatives((first, last), top=4, locus=LOCUS)
    assert [own["probability"] for own in found] == [n / 200 for _, n in counts.most_common(4)]
    for own in found:
        whole = [s[: first - 1] + r for s, r in zip(summary, own["rows"].values(), strict=True)]
        assert counts[columns_among(whole, residues)] / 200 == own["probability"]
        assert own["in_summary"] == (whole == [row[:last] for row in summary])
    # B lacks one of four Ts, and it may be any.
    assert {re.search("[T-]{4}", own["rows"][B])[0].index("-") for own in found} == {0, 1, 2, 3}
    (pair, *_) = planted.alternatives((first, last), taxa=[C, D], locus=LOCUS)
    assert list(pair["rows"]) == [C, D]
    assert pair["probability"] > 0.95
    command = "alternatives", planted.path, "--locus", LOCUS
    assert f"\n{first}-{last}\n" in invoke(*command)
    assert f"{found[0]['probability']:.3f}" in invoke(*command, "--columns", f"{first}-{last}")
    assert "no residues" in invoke(*command, "--columns", "31-35", "--taxa", E, status=2)


def test_unsure_regions_cover_every_unsure_column_and_stay_narrow():
    accuracy = np.ones((2, 300))
    accuracy[0, [0, 50, 53]], accuracy[1, 100:250], accuracy[0, 280:] = 0.5, 0.2, np.nan
    regions = unsure_regions(accuracy)
    assert regions[:2] == [range(0, 3), range(48, 56)]
    assert [column for own in regions[2:] for column in own] == list(range(98, 252))
    assert max(map(len, regions)) <= 40
