"""Guesses at what was not read."""

import numpy as np
import pytest

from bayescat.data.alphabet import DNA, PROTEIN
from bayescat.data.codons import codons
from bayescat.inputs.screen.unread import guess_run_lengths, guess_unread
from tests.support.planting import family, random_row

DIVERGENCES = [(DNA, 0.99), (DNA, 0.8), (DNA, 0.6), (PROTEIN, 0.9), (PROTEIN, 0.4)]


@pytest.mark.parametrize(("alphabet", "identity"), DIVERGENCES)
def test_cut_ends_are_measured(alphabet, identity):
    rows = family(np.random.default_rng(1), 6, 500, identity, alphabet, indels=0)
    cuts = [(0, 0), (150, 0), (7, 5), (0, 3), (0, 300), (220, 100)]
    rows = [row[start : 500 - end] for row, (start, end) in zip(rows, cuts, strict=True)]
    rows[1] = rows[1][:100] + alphabet.unknown * 400 + rows[1][130:]
    assert np.abs(guess_unread(rows, alphabet) - cuts).max() <= 3


def test_unrelated_extensions_are_overhangs():
    generator = np.random.default_rng(2)
    rows = family(generator, 4, 150, 0.4, PROTEIN, indels=0)
    rows[0] = random_row(generator, 300, PROTEIN) + rows[0]
    rows[1] += random_row(generator, 200, PROTEIN)
    expected = [(0, 200), (300, 0), (300, 200), (300, 200)]
    assert np.abs(guess_unread(rows, PROTEIN) - expected).max() <= 10


@pytest.mark.parametrize(
    "rows", [["A", "C"], ["NNNN", "N", "ACGT"], ["A" * 90, "A" * 40, "AC" * 30], ["ACG", "", "T"]]
)
def test_any_sequences_get_counts_that_the_model_allows(rows):
    unread = guess_unread(rows, DNA)
    assert unread.min(axis=0).tolist() == [0, 0]
    assert unread.max() <= max(map(len, rows))


def test_codons_are_counted_as_codons():
    alphabet = codons(1)
    rows = family(np.random.default_rng(3), 3, 100, 0.8, alphabet, indels=0)
    assert guess_unread([rows[0][9:], *rows[1:]], alphabet).tolist() == [[9, 0], [0, 0], [0, 0]]


@pytest.mark.parametrize(("alphabet", "identity"), DIVERGENCES)
def test_a_run_takes_its_length_from_a_relative_that_was_read(alphabet, identity):
    rows = family(np.random.default_rng(4), 5, 600, identity, alphabet, indels=0)
    spacer = alphabet.unknown * 100
    rows[0] = rows[0][:100] + spacer + rows[0][120:250] + spacer + rows[0][500:]
    rows[1] = rows[1][:100] + spacer + rows[1][120:]
    runs = [(0, 100, 200), (0, 330, 430), (1, 100, 200)]
    assert guess_run_lengths(rows, alphabet, runs) == pytest.approx([20, 250, 20], abs=3)


def test_a_run_that_nobody_read_keeps_its_length():
    rows = family(np.random.default_rng(5), 3, 300, 0.9, indels=0)
    rows = [row[:100] + "N" * size + row[150:] for row, size in zip(rows, (70, 20, 9), strict=True)]
    assert guess_run_lengths(rows, DNA, [(0, 100, 170)]) == [70]
