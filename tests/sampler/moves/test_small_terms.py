"""Terms of acceptance ratios that are too small to show under the usual models.

Each case is chosen to make one term large. `make validate` checks that each fails without it.
"""

import functools
import math

import numpy as np
import pytest

from bayescat.model.indels.lineage import taxa_below
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from tests.support.invariance import Trial, assert_invariant
from tests.support.models import make_mcmc, make_model, make_replica
from tests.support.studies import Design


@functools.cache
def costly_residues():
    """Each residue of a node costs a factor 1 − r, which is near 1 unless r is large.

    Sequences are then nearly empty, so only data with a long first sequence are drawn.
    """
    model = make_model(fixed={"r": 0.8, "lambda": 0.1, "r_d": 0.5})
    return Trial([Design(model, tuple(range(5)), least_read=10)], 1.0, 1500, seed=1)


def costly_unread_residues():
    model = make_model(fixed={"r": 0.6, "lambda": 0.2, "r_d": 0.5}, ends="open")
    return Trial([Design(model, (0, 1, 2), most_unread=3, least_read=8)], 1.0, 1500, seed=1)


def wide_windows():
    """The chance of trying depends on the gaps only where they are small beside the window."""
    return Trial(make_model(length=8, indel_rate=0.2), 1.0, 1200, seed=1, windows=(32, 1))


def strong_selection():
    """Switching selection on then stretches the tree far, and so few codons do not object."""
    fixed = {"omega_2": 8, "class_weights": [0.2, 0.2, 0.6], "omega_0": 0.5}
    model = make_model("selection", fixed=fixed, alignment="fixed")
    return Trial([Design(model, tuple(range(5)), sites=1)], 1.0, 400, seed=1)


def interchanged_column():
    """Of four taxa on equal branches, the first two have one residue more.

    Where the other two each lost it, the three topologies are equally probable at β = 0. But only
    in one may an inner node go without it, so the chance of choosing the nodes must be allowed for.
    """
    model = make_model()
    parameters = model.vector({"lambda": 0.2, "r": 0.2, "r_d": 0.7, "kappa": 2, "pi": [0.25] * 4})
    edges = [(0, 4, 1, 2, 0), (4, 1, 1, 2, 0), (4, 5, 1, 1, 1), (5, 2, 1, 1, 0), (5, 3, 1, 1, 0)]
    start = Snapshot(parameters, np.array(edges, EDGE), np.array([(0.5, 1, -1)], EVENT))
    mcmc = make_mcmc(model, ("AC", "AC", "A", "A"))
    replica, sisters = make_replica(start, beta=0.0, moves=["nni"]), []
    for _ in range(3000):
        mcmc.advance(replica, 20)
        if len(replica.state.loci[0].events) == 2:
            sisters.append(0b1100 in taxa_below(replica.state.loci[0]))
    return {"sisters": (np.mean(sisters) - 1 / 3) / math.sqrt(2 / 9 / len(sisters))}


CASES = {
    "node_flip": lambda move: costly_residues().drifts(move, 30),
    "spr_keep": lambda move: costly_residues().drifts(move, 30),
    "ancestors": lambda move: costly_residues().drifts(move, 30),
    "flank": lambda move: costly_unread_residues().drifts(move, 100),
    "node_wide": lambda move: wide_windows().drifts(move, 300),
    "positive_selection": lambda move: strong_selection().drifts(move, 8),
    "nni": lambda _move: interchanged_column(),
}


def drifts(move):
    return CASES[move](move)


@pytest.mark.parametrize("move", CASES)
def test_move_is_invariant_where_its_small_term_is_large(move):
    assert_invariant(drifts(move))
