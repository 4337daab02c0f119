"""Under `auto` every history here gives all ancestors the longest ends. Theirs must be sensible."""

import numpy as np
import pytest

from bayescat.model.snapshot import EDGE
from bayescat.summary.ancestors.ends import implied_ends
from tests.support.histories import history, letters, store_of

LONGEST = letters(200)


def cut_to(path, ends="auto", branch_length=0.1, **missing):
    unread = np.array([missing.get(name, (0, 0)) for name in "abcd"])
    sequences = {n: LONGEST[a : 200 - b] for n, (a, b) in zip("abcd", unread, strict=True)}
    draws = [(*history(200, branch_length), unread, ())] * 20
    return store_of(path / "run.zarr", sequences, draws, ends=ends)


def ancestors(run):
    return [run.ancestor(list(group)).ungapped for group in ("ab", "cd")]


@pytest.mark.parametrize("size", [2, 15, 60])
def test_one_sequences_extension_is_its_own(tmp_path, size):
    run = cut_to(tmp_path, **dict.fromkeys("abd", (size, 0)))
    assert ancestors(run) == [LONGEST[size:]] * 2


def test_a_short_end_that_relatives_share_is_inherited(tmp_path):
    run = cut_to(tmp_path, c=(0, 12), d=(0, 12))
    assert ancestors(run) == [LONGEST, LONGEST[:-12]]
    assert run.alignment().rows["c"] == LONGEST[:-12] + "-" * 12
    assert not np.isnan(run.alignment().accuracy).any()


@pytest.mark.parametrize(
    "missing",
    [
        {"c": (7, 5)},
        {"a": (90, 0), "c": (90, 0)},
        {"c": (110, 0), "d": (110, 0)},
        {"b": (0, 70), "c": (60, 0), "d": (100, 30)},
    ],
)
def test_fragments_truncate_no_ancestor(tmp_path, missing):
    assert ancestors(cut_to(tmp_path, branch_length=0.05, **missing)) == [LONGEST] * 2


def test_open_ends_are_all_unread(tmp_path):
    run = cut_to(tmp_path, "open", c=(0, 12), d=(0, 12))
    assert ancestors(run) == [LONGEST] * 2
    assert run.alignment().rows["c"] == LONGEST[:-12] + "?" * 12


def random_tree(generator, taxa, mean_length):
    """Each edge comes after its parent's, and all lead away from the first taxon."""
    edges = [(0, 1)]
    for taxon in range(2, taxa):
        place, fork = generator.integers(len(edges)), taxa + taxon - 2
        parent, child = edges[place]
        edges[place : place + 1] = [(parent, fork), (fork, child), (fork, taxon)]
    return np.array([(*edge, generator.exponential(mean_length), 0, 0) for edge in edges], EDGE)


def errors(mean_length, moves, cut, taxa=12):
    """The mean error of inner nodes' starts, in residues: ours, and the longest read's.

    Starts move by geometric steps, which are not the summary's own law. A share of reads is cut.
    """
    generator, found = np.random.default_rng(0), []
    for _ in range(100):
        edges, starts = random_tree(generator, taxa, mean_length), np.full(2 * taxa - 2, 200)
        for parent, child, length, *_ in edges.tolist():
            steps = generator.geometric(0.1, generator.poisson(moves * length))
            starts[child] = starts[parent] + steps @ generator.choice([-1, 1], len(steps))
        reads = starts[:taxa] + (generator.random(taxa) < cut) * generator.integers(1, 150, taxa)
        read = np.arange(500) >= reads[:, None]
        firsts, _ = implied_ends(edges, read, np.ones_like(read), 0.5)
        found.append(
            [np.abs(guess - starts[taxa:]).mean() for guess in (firsts[taxa:], min(reads))]
        )
    return np.mean(found, axis=0)


@pytest.mark.parametrize("cut", [0, 0.2])
def test_real_terminal_indels_are_followed_far_better_than_by_the_longest_read(cut):
    ours, longest = errors(0.2, moves=1, cut=cut)
    assert ours < longest / 3


def test_a_few_fragments_cost_less_than_a_residue():
    assert errors(0.1, moves=0, cut=0.2)[0] < 1
