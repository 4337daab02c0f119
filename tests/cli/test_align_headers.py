"""`align` in the place of another aligner."""

import pytest

import bayescat
from tests.support.histories import letters
from tests.support.models import ROOT
from tests.support.planted import invoke, outcome

GIVEN = ROOT / "tests/fixtures/inputs/align-headers-cut/in.fasta"
AT_ONCE = "--max-time", "0s", "--seed", 1, "--quiet"


def headers(text):
    return [line for line in text.splitlines() if line.startswith(">")]


def test_whole_headers_are_kept(tmp_path):
    bayescat.align(GIVEN, output=tmp_path / "out.fasta", max_time="0s", seed=1, quiet=True)
    assert headers((tmp_path / "out.fasta").read_text()) == headers(GIVEN.read_text())


def test_piped_headers_that_share_a_first_word_are_kept_and_ends_are_gaps():
    row = letters(60)
    given = f">Aus bus 1\n{row}\n>Aus cus|2 (x)\n{row[15:]}\n>Dus\n{row[:-20]}\n"
    printed = outcome("align", "-", *AT_ONCE, input=given).stdout
    assert headers(printed) == headers(given)
    assert printed.splitlines()[1::2] == [row, "-" * 15 + row[15:], row[:-20] + "-" * 20]


@pytest.mark.parametrize("name", ["out.phy", "out.NEX"])
def test_a_name_that_promises_another_format_is_refused(tmp_path, name):
    assert "out.fasta" in invoke("align", GIVEN, "-o", tmp_path / name, status=2)
    assert not any(tmp_path.iterdir())
