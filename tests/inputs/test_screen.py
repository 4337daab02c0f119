"""What the screen for odd sequences finds, and what it must leave alone."""

import numpy as np
import pytest
from Bio.Seq import reverse_complement

from bayescat.data.alphabet import DNA, PROTEIN, RNA
from bayescat.data.sequences import Sequences
from bayescat.inputs.screen.screening import find_oddities, mended
from tests.support.planting import descendants, family, hairpins, random_row

IDENTITIES = (0.65, 0.8, 0.99)


@pytest.fixture
def generator():
    return np.random.default_rng(1)


def screen(rows, alphabet=DNA):
    """The kind and number of each finding, and the rows as mended."""
    sequences = Sequences(tuple(map(str, range(len(rows)))), tuple(rows), alphabet)
    found = find_oddities(sequences)
    return [(odd.kind, int(odd.sequence)) for odd in found], list(mended(sequences, found).residues)


def rotated(row, cut):
    return row[cut:] + row[:cut]


@pytest.mark.parametrize("identity", IDENTITIES)
def test_the_rarer_strand_is_turned_even_for_a_clade(generator, identity):
    rows = family(generator, 5, 400, identity)
    rows = descendants(generator, rows[0], 3, 0.99) + rows[1:]
    given = [*map(reverse_complement, rows[:3]), *rows[3:]]
    assert screen(given) == ([("strand", taxon) for taxon in range(3)], rows)


def test_rna_keeps_its_letters_and_ambiguities(generator):
    rows = [row.replace("T", "U") for row in family(generator, 3, 200, 0.9)]
    turned = reverse_complement(rows[1].replace("U", "T")).replace("T", "U")
    assert screen([rows[0], f"RN{turned}KB", rows[2]], RNA)[1][1] == f"VM{rows[1]}NY"


@pytest.mark.parametrize("identity", IDENTITIES)
@pytest.mark.parametrize("cuts", [{0: 100}, {2: 550}, {0: 300, 1: 300, 4: 70}])
def test_circles_are_cut_where_most_were(generator, identity, cuts):
    rows = family(generator, 7, 600, identity, indels=0)
    given = [rotated(row, cuts.get(taxon, 0)) for taxon, row in enumerate(rows)]
    assert screen(given) == ([("circle", taxon) for taxon in cuts], rows)


def test_circles_that_were_all_cut_differently_follow_the_first(generator):
    rows = family(generator, 5, 900, 0.9, indels=0)
    given = [rotated(row, 170 * taxon) for taxon, row in enumerate(rows)]
    given[2] = reverse_complement(given[2])
    assert screen(given)[1] == rows


@pytest.mark.parametrize(
    ("identity", "stem", "loop"), [(0.99, 12, 8), (0.85, 14, 20), (0.9, 0, 90)]
)
def test_a_flipped_stretch_is_turned_back(generator, identity, stem, loop):
    rows = hairpins(np.random.default_rng(1), 7, identity, set(), stem, loop)
    found, result = screen(hairpins(generator, 7, identity, {0, 3}, stem, loop))
    assert found == [("inversion", 0), ("inversion", 3)]
    for row, truth in zip(result, rows, strict=True):  # an edge may be a base or two out
        assert sum(a != b for a, b in zip(row, truth, strict=True)) <= 2


@pytest.mark.parametrize("alphabet", [DNA, PROTEIN])
def test_unrelated_sequences_are_found(generator, alphabet):
    """By design, about one in twenty scores well enough by chance to be only doubted."""
    found = []
    for _ in range(15):
        rows = family(generator, 6, 200, 0.8, alphabet)
        rows += [random_row(generator, length, alphabet) for length in (200, 150)]
        rows[6] += alphabet.unknown * 100
        rows[0] += alphabet.unknown * 100
        found += screen(rows, alphabet)[0]
    assert {taxon for _, taxon in found} == {6, 7}
    assert sum(kind == "unrelated" for kind, _ in found) >= 25


def test_strangers_that_are_like_each_other_are_only_doubted(generator):
    rows = family(generator, 6, 300, 0.9) + family(generator, 2, 300, 0.9)
    assert screen(rows)[0] == [("doubtful", 6), ("doubtful", 7)]


def test_a_distant_protein_is_kept(generator):
    root = random_row(generator, 300, PROTEIN)
    rows = descendants(generator, root, 5, 0.9, PROTEIN)
    for distant in descendants(generator, root, 10, 0.085, PROTEIN, indels=0.02):  # 23% to the root
        assert ("unrelated", 5) not in screen([*rows, distant], PROTEIN)[0]


def test_where_none_is_related_none_stands_out(generator):
    assert screen([random_row(generator, 200) for _ in range(6)])[0] == []


HARMLESS = {
    "tiny": lambda row, noise: noise[:25],
    "one letter": lambda row, noise: "A" * 300,
    "microsatellite": lambda row, noise: "TG" * 150,
    "unknown": lambda row, noise: "N" * 300,
    "fragment": lambda row, noise: row[100:160],
    "little overlap": lambda row, noise: row[-15:] + noise,
    "long insertion": lambda row, noise: row[:200] + noise * 3 + row[200:],
    "long deletion": lambda row, noise: row[:60] + row[-60:],
    "duplication": lambda row, noise: row[:250] + row[100:],
    "doubled": lambda row, noise: row + row,
    "terminal repeat": lambda row, noise: row + row[:80],
    "palindrome": lambda row, noise: row + reverse_complement(row),
    "spacer": lambda row, noise: row[:100] + "N" * 1000 + row[300:],
}


@pytest.mark.parametrize("identity", (0.8, 0.99))
@pytest.mark.parametrize("case", HARMLESS)
def test_harmless_sequences_are_left_alone(generator, case, identity):
    first, *rest = family(generator, 6, 400, identity)
    assert screen([HARMLESS[case](first, random_row(generator, 300)), *rest])[0] == []


def test_palindromes_and_satellites_are_left_alone(generator):
    half, unit = random_row(generator, 150), random_row(generator, 60)
    palindromes = descendants(generator, half + reverse_complement(half), 8, 0.85)
    satellites = descendants(generator, unit * 8, 8, 0.9)
    shifted = [row[13 * taxon :][:380] for taxon, row in enumerate(satellites)]
    assert screen(palindromes)[0] == screen(shifted)[0] == []


def test_a_flipped_hairpin_does_not_turn_a_whole_divergent_sequence(generator):
    for _ in range(40):
        found, _ = screen(hairpins(generator, 4, 0.55, {0}, loop=30))
        assert all(kind != "strand" for kind, _ in found)
