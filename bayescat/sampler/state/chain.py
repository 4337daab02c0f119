"""All that a move on one locus works on: its unpacked state, and working space."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats
from bayescat.model.indels.process import set_indels
from bayescat.model.priors import Priors, log_prior
from bayescat.model.random import Stream
from bayescat.model.substitution.mixture import set_substitution
from bayescat.model.tree import Tree
from bayescat.sampler.adaptation.tuning import Tuning, judge
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.ancestry.pairs import Pair
from bayescat.sampler.ancestry.region import WIDEST, Region
from bayescat.sampler.rearranging.projection import Projection
from bayescat.sampler.state.locus import Locus, forget_all, log_history_density
from bayescat.sampler.state.workspaces import (
    Aligner,
    CarryWork,
    EdgeWork,
    FlankWork,
    NodeWork,
    ReachWork,
    RegraftWork,
)

LAST_LINK = -1


class Chain(Struct):
    """A locus on its own tree, which is the study's pruned to its taxa and scaled."""

    number: int  # in the study
    tree: Tree
    projection: Projection
    locus: Locus
    has_indels: int
    parameters: Floats  # the very same array in linked loci
    priors: Priors
    leads: int  # it is the first of the loci that share its parameters
    next_link: int  # the slot of the next of them, which is on the same shard
    beta: float
    stream: Stream
    tuning: Tuning
    usual_length: float  # of an edge, under the prior
    other_log_likelihood: float  # during a move on several loci: the one not now in place
    aligner: Aligner
    edge_work: EdgeWork
    node_work: NodeWork
    regraft_work: RegraftWork
    carry_work: CarryWork
    reach_work: ReachWork
    flank_work: FlankWork
    region: Region
    pair: Pair

    def __init__(
        self, projection: Projection, locus: Locus, priors: Priors, hmm: PairHMM, events: int
    ) -> None:
        self.tree, self.projection, self.locus = locus.tree, projection, locus
        self.parameters, self.priors = np.zeros(len(priors.laws)), priors
        self.leads, self.next_link = True, LAST_LINK
        emitter, *profiles = locus.spare_profiles
        one, other = (Junction(profile, events) for profile in profiles)
        self.aligner, self.edge_work = Aligner(hmm, emitter, events), EdgeWork(one, events)
        self.node_work = NodeWork(one, other, events)
        self.regraft_work = RegraftWork(one, other, events)
        self.carry_work = CarryWork(profiles, events)
        self.reach_work = ReachWork(self.carry_work.histories)
        self.flank_work = FlankWork(len(locus.tree.mate) // 2 * bool(locus.most_unread), events)
        states = locus.substitution.states
        self.region = Region(2 * locus.tree.taxa - 2, states, events)
        self.pair = Pair(WIDEST, states)


@kernel
def accept(chain: Chain, log_ratio: float) -> bool:
    return judge(chain.tuning, chain.stream, log_ratio)


@kernel
def log_unheated(chain: Chain) -> float:
    """The locus's share of all the target but the likelihood."""
    total = log_prior(chain.priors, chain.parameters) if chain.leads else 0.0
    return total + log_history_density(chain.locus) if chain.has_indels else total


@kernel
def apply_parameters(chain: Chain) -> None:
    if chain.has_indels:
        set_indels(chain.locus.indels, chain.parameters)
    set_substitution(chain.locus.substitution, chain.parameters)
    forget_all(chain.locus)
