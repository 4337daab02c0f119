"""A node on a path, with the residues that it may or may not have."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bayescat.model.indels.alignment import GAP, PairAlignment, partner
from bayescat.model.indels.history import (
    History,
    add_event,
    event_positions,
    index_zones,
    reset_history,
)
from bayescat.model.random import Stream
from bayescat.sampler.aligning.junction import Junction, cut_path, retime_loose, set_junction, widen
from bayescat.sampler.likelihood.anchors import HotSpots
from bayescat.sampler.likelihood.partials import make_partials
from tests.support.models import make_model


def homologies(alignment):
    pairs = ((residue, partner(alignment, residue)) for residue in range(alignment.source))
    return {pair for pair in pairs if pair[1] != GAP}


@given(st.integers(0, 2**32), st.floats(0.01, 0.99), st.floats(0, 0.99))
def test_skipping_blocks_of_the_full_node_equals_retiming_its_events(seed, cut, pick):
    generator, stream = np.random.default_rng(seed), Stream(np.random.SeedSequence(seed))
    path, retimed, near, far = (History(8) for _ in range(4))
    reset_history(path, 25)
    for time in np.sort(generator.random(8)):
        change = int(generator.choice([-2, -1, 1, 3]))
        add_event(path, time, int(generator.integers(event_positions(path.target, change))), change)
    index_zones(path)
    node = Junction(*make_partials(1, 4, 8, HotSpots(make_model(), 8)), 8)
    with np.errstate(over="ignore"):  # the stream's words wrap
        set_junction(node, path, cut, pick, stream, retimed)
        blocks = node.blocks[: node.count]
        blocks["skipped"] = generator.integers(2, size=node.count)
        retime_loose(node, path, stream, False, retimed)
    assert homologies(retimed.alignment) == homologies(path.alignment)
    for drawn, history in ((False, path), (True, retimed)):
        missing = blocks[blocks["skipped" if drawn else "absent"] == 1]
        gone = {i for block in missing for i in range(block["start"], block["stop"])}
        cut_path(history, cut, near, far)
        for part, full in ((near, node.near), (far, node.far)):
            widened = widen(node, part.alignment, drawn, PairAlignment(16))
            assert widened.target == full.target
            assert homologies(widened) == {
                p for p in homologies(full.alignment) if p[1] not in gone
            }
