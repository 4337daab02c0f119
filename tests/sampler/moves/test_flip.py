"""The flip of a node's residues, against a case that can be worked out."""

import itertools
import math

import numpy as np

from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from tests.support import reference
from tests.support.invariance import LIMIT
from tests.support.models import make_mcmc, make_model, make_replica


def flip_error():
    """The z score of how often flips alone give a node a residue that it could go without.

    The choice of the residue's place matters too rarely to show in random draws, so this starts
    where it does. The first taxon is ps, the others are qs, and the node is qs, pqs or qps.
    """
    model, generator = make_model(), np.random.default_rng(0)
    parameters = model.vector({"lambda": 0.3, "r": 0.2, "r_d": 0.7, "kappa": 2, "pi": [0.25] * 4})

    def history(*changes):
        """From each edge's (position, change) pairs, at uniform times, on unit branches."""
        node = 2 + sum(change for _, change in changes[0])
        edges = [(0, 3, 1, node, len(changes[0])), *((3, t, 1, 2, len(changes[t])) for t in (1, 2))]
        times = [np.sort(generator.random(len(on_edge))) for on_edge in changes]
        events = [
            (t, *e) for t, e in zip(np.concatenate(times), itertools.chain(*changes), strict=True)
        ]
        return Snapshot(parameters, np.array(edges, EDGE), np.array(events, EVENT))

    def mass(*changes):
        return np.mean(
            [math.exp(reference.log_history(model, history(*changes))) for _ in range(400)]
        )

    ways = [(0, -1), (0, 1)], [(0, 1), (1, -1)], [(1, 1), (0, -1)]
    without = sum(mass(way, [], []) for way in ways) / 2  # two times, in order
    having = sum(mass([(1 - p, 1)], [(p, -1)], [(p, -1)]) for p in (0, 1))
    mcmc = make_mcmc(model, ("AC",) * 3)
    replica, seen = make_replica(history(ways[0], [], []), moves=["node_flip"]), []
    for _ in range(4000):
        mcmc.advance(replica, 5)
        seen.append(len(replica.state.loci[0].events) == 3)
    share = having / (having + without)
    return (np.mean(seen) - share) / math.sqrt(share * (1 - share) / len(seen))


def test_a_flip_weighs_the_places_for_a_residue():
    assert abs(flip_error()) < LIMIT
