"""The verdict on alignments."""

import tracemalloc

import numpy as np

import bayescat
from bayescat.store.reader import Reader
from bayescat.summary.convergence import agreement
from bayescat.summary.overview import summarize


def switching(generator, features, stay):
    """[feature, run, batch] counts of two-state chains that spend half their time in each."""
    flips = generator.random((features, 2, 200)) > stay
    flips[:, :, 0] = generator.random((features, 2)) < 0.5
    return (flips.cumsum(axis=2) % 2).reshape(features, 2, 10, 20).sum(axis=3)


def test_sound_runs_pass_and_stuck_ones_do_not():
    generator, sizes = np.random.default_rng(0), np.full(10, 20)
    for stay in (0.5, 0.75):  # independent draws, and a third as many
        differences, allowed = agreement.compare(switching(generator, 2000, stay), sizes)
        assert differences.max() > agreement.TOLERANCE
        assert not (differences > allowed).any()
    differences, allowed = agreement.compare(switching(generator, 100, 1.0), sizes)
    assert np.array_equal(differences > allowed, differences == 1)
    assert differences.max() == 1


def test_the_tally_finds_what_a_full_table_does():
    """Many features are rare, so later batches keep bringing new ones."""
    generator, sizes = np.random.default_rng(0), np.array([20, 20, 19])
    features = generator.choice(1 << 40, 500, replace=False)
    chances = generator.random((500, 1)) ** 8 * generator.random((500, 4)) ** 0.5
    tally, counts = agreement._Tally(4, 3), np.zeros((500, 4, 3))
    for run, batch in np.ndindex(4, 3):
        draws = generator.random((sizes[batch], 500)) < chances[:, run]
        tally.add(run, batch, [features[draw] for draw in draws])
        counts[:, run, batch] = draws.sum(axis=0)
    rows = zip(features, *agreement.compare(counts, sizes), strict=True)
    expected = sorted(row for row in rows if row[1] > row[2])
    assert 10 < len(expected) < 100
    assert list(tally.outliers(sizes)) == expected


def test_the_tally_takes_little_memory_for_each_homology():
    features = np.arange(20_000)
    tracemalloc.start()
    try:
        tally = agreement._Tally(2, 10)
        for run, batch in np.ndindex(2, 10):
            tally.add(run, batch, [features])
        assert list(tally.outliers(np.ones(10, int))) == []
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 200 * len(features)  # a Python counter for each batch takes ten times that


def test_a_run_stuck_on_one_alignment_is_found_and_placed(tmp_path, monkeypatch):
    """The gap in a repeat may lie anywhere; the second run is made to hold it at the left."""
    left, right = "GATCCGTAGCTTGCGCTG", "CGTCGGATCTCGATGCCT"
    sequences = {"a": left + "A" * 6 + right, "b": left + "A" * 5 + right}
    options = {"seed": 1, "warmup": 100, "draws": 400, "thin": 5, "quiet": True}
    run = bayescat.sample(sequences, output=tmp_path / "run", **options)
    assert run.summary()["disagreements"] == []
    each_placed = agreement.each_placed

    def stuck(reader, number, *rest):
        draws = list(each_placed(reader, number, *rest))
        held = next(d for d in draws if d.locus.events["position"].tolist() == [len(left)])
        return [held] * len(draws) if number else draws

    monkeypatch.setattr(agreement, "each_placed", stuck)
    summary = summarize(Reader(run.path))  # `run` would give the answer that it has kept
    places = {(row["kind"], row["sequence"]): row for row in summary["disagreements"]}
    # The other five places truly differ too, by a sixth each, which is near what is allowed.
    assert 19 == places["indel", "a"]["start"] <= places["indel", "a"]["end"] <= 24
    assert places["indel", "a"]["difference"] > 2 / 3
    assert 19 <= places["alignment", "a"]["start"] <= places["alignment", "a"]["end"] <= 24
    assert not summary["converged"]
    assert "an indel differs" in " ".join(summary["problems"])
