"""Regions from BED files."""

import pytest

from bayescat import InputError
from bayescat.inputs.formats.bed import read_bed


@pytest.fixture
def regions(write):
    return lambda text: read_bed(write("x.bed", text), "Erna", 150, "residues", ["Alba", "Erna"])


def test_the_placeholder_names_nothing(regions):
    assert regions("Erna\t0\t9\t.\t0\t+\nErna 20 30 .\n") == {
        "1-9": [range(9)],
        "21-30": [range(20, 30)],
    }


def test_twelve_columns_give_their_blocks(regions):
    exons = regions("Erna\t5\t20\ttx\nErna\t125\t135\ttx\n")
    assert regions("Erna\t5\t135\ttx\t0\t+\t5\t135\t0\t2\t15,10,\t0,120,\n") == exons
    assert regions("Erna 5 135 tx 0 - 5 135 255,0,0 2 15,10 0,120\n") == exons


def test_lines_that_are_left_out_get_a_note(regions, caplog):
    assert list(regions("Erna 0 9 a\nchrM 9 20 b\n")) == ["a"]
    assert "'chrM' were left out" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Alba 30 38 hot", "numbered in 'Alba', but --reference is 'Erna'"),
        ("Erna 0 60 left\nAlba 90 140 right", "line 2: it is numbered in 'Alba'"),
        ("Erna 0 9 a\nERNA. 9 20 b", "numbered in 'ERNA.'"),
        ("chr1 30 38 hot", "no region of 'Erna', only of 'chr1'"),
        ("Erna 30 38 hot spot", "part the fields by tabs"),
        ("Erna 0 130 tx 0 + 0 130 0 3 15,10, 0,120,", "columns 10 to 12"),
        ("Erna 0 130 tx 0 + 0 130 0 2 15,99, 0,120,", "columns 10 to 12"),
    ],
)
def test_refusals(regions, text, message):
    with pytest.raises(InputError, match=message):
        regions(text)
