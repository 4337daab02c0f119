"""Under `auto` every history here gives all ancestors the longest ends. Theirs must be sensible."""

import numpy as np
import pytest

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
