"""A draw's events, and its exposure to them, by branch or by place in a sequence.

Exposure is residues × branch length, with an edge's residues taken as the mean of its two ends.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.replay import Replay


class Exposed(NamedTuple):
    events: NDArray[Any]
    exposure: NDArray[Any]


def by_branch(draw: Placed) -> Exposed:
    """On the branches of the whole tree."""
    edges, count = draw.locus.edges, len(draw.branches)
    owners = np.arange(len(edges)).repeat(edges["events"])
    growth = np.bincount(owners, draw.locus.events["change"], len(edges))
    stretches = [(e, stretch.branch) for e, path in enumerate(draw.paths()) for stretch in path]
    edge, branch = np.array(stretches).T
    lengths = draw.branches["length"][branch]
    exposure = (edges["length"] * (edges["residues"] - growth / 2))[edge]
    exposure *= lengths / np.bincount(edge, lengths)[edge]
    struck = np.array([placement.branch for placement in draw.placements()], int)
    return Exposed(np.bincount(struck, minlength=count), np.bincount(branch, exposure, count))


def by_position(draw: Placed, reference: int) -> Exposed:
    """At each residue of one of the locus's taxa, and lastly wherever it was not read.

    What the reference lacks counts at the residue before. An event counts at its middle.
    """
    replay, edges = Replay(draw), draw.locus.edges
    lineage, ranks = replay.lineage, np.arange(replay.lineage.columns)
    given = np.where(replay.places >= 0, replay.table[reference, replay.places], -1)
    length, positions = int(given.max()) + 1, np.maximum.accumulate(given).clip(0)
    positions[replay.unread_across(ranks, ranks)[:, reference]] = length
    weights = sum(
        np.bincount(edges[end], edges["length"] / 2, len(lineage.nodes))
        for end in ("parent", "child")
    )
    columns = np.frombuffer(b"".join(lineage.nodes), np.intc)
    each = np.repeat(weights, list(map(len, lineage.nodes)))
    exposure = np.bincount(positions[replay.ranks[columns]], each, length + 1)
    sizes = np.abs(draw.locus.events["change"])
    # An event of even size has two middles; neither end of a region is to be favoured.
    middles = [replay.touched[sizes.cumsum() - 1 - (sizes - side) // 2] for side in (0, 1)]
    events = np.bincount(positions[np.concatenate(middles)], minlength=length + 1) / 2
    return Exposed(events, exposure)
