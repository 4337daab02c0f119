"""Placing a locus's events on the whole tree."""

import numpy as np
import pytest

from bayescat.model.pruned_tree import place_events
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.state import BRANCH


def test_an_event_on_a_path_belongs_to_a_branch_by_its_time():
    # ((0, 1), (2, 3)) without taxa 0 and 2: the one edge runs up branch 1, then down 2 and 4.
    branches = np.array([(0, 4, 9), (4, 1, 1), (4, 5, 2), (5, 2, 9), (5, 3, 1)], BRANCH)
    events = np.array([(0.1, 0, 1), (0.5, 0, 1), (0.8, 0, 1)], EVENT)
    locus = Snapshot(np.ones(18), np.array([(0, 1, 8, 3, 3)], EDGE), events)
    placed = place_events(branches, (1, 3), locus)
    assert [placement[:2] for placement in placed] == [(1, False), (2, True), (4, True)]
    assert [placement.time for placement in placed] == pytest.approx([0.4, 0.5, 0.2])
