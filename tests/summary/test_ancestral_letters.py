"""Letters that the matrices lack, and residues of which nothing is known."""

import numpy as np
import pytest

from tests.support.histories import history, letters, store_of

PROTEIN = "MKVLAEFGHIPQRSTWYDNC"


def with_letter(row, position, letter):
    return row[:position] + letter + row[position + 1 :]


def store_with(path, column, row=PROTEIN, model="LG"):
    sequences = {n: with_letter(row, 5, letter) for n, letter in zip("abcd", column, strict=True)}
    return store_of(path / "run.zarr", sequences, [history(len(row))] * 3, model=model)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("UUUU", "UU"),
        ("CCUU", "CU"),
        ("CCCU", "CC"),
        ("UUOO", "UO"),
        ("XXUX", "UU"),
        ("XXXX", "XX"),
    ],
)
def test_an_ancestor_has_the_letter_that_its_relatives_show(tmp_path, column, expected):
    run = store_with(tmp_path, column)
    for group, letter in zip(("ab", "cd"), expected, strict=True):
        found = run.ancestor(list(group))
        assert found.ungapped == with_letter(PROTEIN, 5, letter)
        assert found.position_probabilities.sum(axis=1) == pytest.approx(1)


def test_selenocysteine_is_in_the_root_its_samples_and_its_table(tmp_path):
    run = store_with(tmp_path, "UUUU")
    root = run.ancestor(node="root", outgroup="a", samples=5)
    assert {row[5] for row in (root.ungapped, *root.samples)} == {"U"}
    run.export(tmp_path / "out", only="ancestors")
    header, *rows = map(str.split, (tmp_path / "out/ancestors.tsv").read_text().splitlines())
    row = dict(zip(header, rows[5], strict=True))
    assert row["state"] == "U" and float(row["U"]) > 0.99


def test_an_unknown_base_has_no_second_state(tmp_path):
    run = store_with(tmp_path, "NNNN", letters(20), "JC")
    assert run.ancestor(["c", "d"], altall=0.2).ungapped == with_letter(letters(20), 5, "N")


def test_a_hole_in_every_sequence_is_unknown_in_the_ancestor(tmp_path):
    row = letters(15) + "N" * 12 + letters(15, 1)
    draws = [(*history(len(row)), None, np.full(4, 12))] * 2
    run = store_of(tmp_path / "run.zarr", dict.fromkeys("abcd", row), draws)
    assert run.ancestor(["c", "d"]).ungapped == row
