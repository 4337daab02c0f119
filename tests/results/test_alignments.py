"""Homologies and the summary alignment, against the sampled alignments."""

import itertools
from collections import Counter

import numpy as np
import pytest
from Bio import AlignIO
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat.model.indels.lineage import Lineage
from bayescat.summary.alignments import homology
from bayescat.summary.alignments.annealing import anneal, refine
from bayescat.summary.alignments.homology import Homology, disagreement
from bayescat.summary.draws.reads import table_of
from tests.support.models import EXAMPLE, draw_exact, make_mcmc, make_model, make_replica
from tests.support.planted import AWKWARD, SECOND, invoke


def pairings(rows):
    """(sequence, residue, other sequence, its residue or None) for a gapped alignment."""
    indices = {
        n: [
            None if c == "-" else i - 1
            for c, i in zip(row, itertools.accumulate(c != "-" for c in row), strict=True)
        ]
        for n, row in rows.items()
    }
    for a, b in itertools.permutations(rows, 2):
        yield from (
            (a, i, b, j) for i, j in zip(indices[a], indices[b], strict=True) if i is not None
        )


def test_homologies_and_accuracy_match_the_alignments(awkward):
    drawn = list(awkward.alignments())
    counts = Counter(itertools.chain.from_iterable(map(pairings, drawn)))
    matrix = awkward.homologies(AWKWARD[1], AWKWARD[3])
    expected = [counts[AWKWARD[1], i, AWKWARD[3], j] / 200 for i, j in np.ndindex(matrix.shape)]
    assert matrix.ravel() == pytest.approx(expected)
    best = awkward.alignment()
    assert best.expected_accuracy == pytest.approx(
        np.mean([counts[p] / 200 for p in pairings(best.rows)])
    )
    assert awkward.score(best.rows).accuracy == pytest.approx(best.accuracy)
    assert all(
        awkward.score(rows).expected_accuracy <= best.expected_accuracy for rows in drawn[::10]
    )
    assert "T" not in "".join(best.rows.values())


def test_homologies_do_not_depend_on_when_columns_are_folded(planted, monkeypatch):
    drawn = [
        table_of([r.replace("?", "-") for r in own.values()])
        for own in planted.alignments(locus=SECOND)
    ]
    lengths = drawn[0].max(axis=1) + 1
    whole = Homology(drawn, lengths, open_ends=True)
    monkeypatch.setattr(homology, "_MOST_HELD", 0)
    stepwise = Homology(drawn, lengths, open_ends=True)
    assert len(whole.sizes) < lengths.sum() / 2
    assert np.array_equal(whole.gaps, stepwise.gaps)
    assert disagreement([[whole, stepwise]]) == {"max": 0, "mean": 0}
    # Of three pairs, the two alignments share one.
    pair = [Homology([table_of(["ACG", row])], [3, 2]) for row in ("AC-", "A-G")]
    assert disagreement([pair]) == {"max": 1, "mean": pytest.approx(2 / 3)}


def test_a_gap_weight_trades_pairs_for_gaps(tmp_path):
    options = {"seed": 1, "warmup": 100, "draws": 100, "thin": 2, "quiet": True}
    run = bayescat.sample(EXAMPLE, output=tmp_path / "run", **options)
    counts = Counter(itertools.chain.from_iterable(map(pairings, run.alignments())))
    weights = (0, 1, 20)
    found = [list(pairings(run.alignment(gap_weight=weight).rows)) for weight in weights]
    paired = [sum(own[3] is not None for own in pairs) for pairs in found]
    assert paired[0] > paired[1] > paired[2]
    for best, weight in enumerate(weights):
        scores = [sum(counts[p] * (weight if p[3] is None else 1) for p in own) for own in found]
        assert np.argmax(scores) == best
    with pytest.raises(bayescat.InputError, match="gap weight"):
        run.alignment(gap_weight=-1)


def test_a_mask_hides_the_unsure_columns_of_the_weighted_alignment(awkward, tmp_path):
    invoke("export", awkward.path, "-o", tmp_path, "--gap-weight=0.2", "--mask=0.8")
    best = awkward.alignment(gap_weight=0.2)
    plain, hidden = (
        np.array(AlignIO.read(tmp_path / name, "fasta"))
        for name in ("alignment.fasta", "alignment.masked.fasta")
    )
    assert list(map("".join, plain)) == list(best.rows.values())
    unsure = best.column_accuracy < 0.8
    assert 0 < unsure.mean() < 1
    assert np.array_equal(hidden, np.where(unsure & (plain != "-"), "N", plain))
    invoke("export", awkward.path, "-o", tmp_path, "--mask=80", status=2)


@given(st.integers(2, 6), st.integers(0, 10**6))
def test_annealing_gives_an_alignment_and_refining_never_harms_it(taxa, seed):
    model = make_model(length=12)
    state, residues = draw_exact(model, taxa, np.random.default_rng(seed), 10)
    if not all(residues):
        return
    mcmc, replica, tables = make_mcmc(model, residues), make_replica(state), []
    for _ in range(15):
        mcmc.advance(replica)
        tables.append(Lineage(replica.state.loci[0]).alignment())
    homology = Homology(tables, list(map(len, residues)))
    annealed = anneal(homology, Lineage(state).alignment())
    refined = refine(homology, annealed, [1 << taxon for taxon in range(taxa)])
    for table in (annealed, refined):
        assert [row[row >= 0].tolist() for row in table] == [
            list(range(len(own))) for own in residues
        ]
    assert homology.accuracy(refined).overall >= homology.accuracy(annealed).overall - 1e-12
    certain = Homology([Lineage(state).alignment()], list(map(len, residues)))
    assert certain.accuracy(anneal(certain, annealed)).overall == pytest.approx(1)
