"""All that a move on the whole study works on: the shared tree, and a chain for each locus."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import log_branch_prior, log_prior
from bayescat.model.random import Stream
from bayescat.model.tree import Tree
from bayescat.sampler.chain import Chain
from bayescat.sampler.locus import log_history_density
from bayescat.sampler.rearranging.carrying import adopt, weigh_history, weigh_likelihood
from bayescat.sampler.rearranging.itinerary import Itinerary
from bayescat.sampler.rearranging.plan import MOST_STEPS, Plan
from bayescat.sampler.rearranging.projection import list_outwards, project, project_plan
from bayescat.sampler.rearranging.prospects import Prospects, encode_sides
from bayescat.sampler.tuning import Tuning

NO_LOCUS = -1


class Joint(Struct):
    """The first locus's priors include those of γ and of the topology."""

    tree: Tree
    chains: list[Chain]
    fixed_topology: int
    scale_alpha: float  # zero if the scales are fixed
    sites: int  # about how many columns all the loci have
    beta: float
    stream: Stream
    tuning: Tuning
    prospects: Prospects
    itinerary: Itinerary
    plan: Plan
    trail: Ints  # the sides by which a route leaves each node
    outwards: Ints  # as `list_outwards` gives them

    def __init__(self, tree: Tree, chains: list[Chain], tuning: Tuning) -> None:
        self.tree, self.chains, self.tuning = tree, chains, tuning
        self.stream = Stream(np.random.SeedSequence(0))
        for chain in chains:
            chain.stream, chain.tuning = self.stream, tuning
        self.plan, self.trail = Plan(), np.zeros(MOST_STEPS, np.int64)
        self.prospects, self.itinerary = Prospects(tree.taxa), Itinerary([], [])
        self.outwards = np.zeros(len(tree.mate) // 2, np.int64)


@kernel
def gamma_of(joint: Joint) -> float:
    return joint.chains[0].parameters[GAMMA]


@kernel
def set_gamma(joint: Joint, gamma: float) -> None:
    for number in range(len(joint.chains)):
        joint.chains[number].parameters[GAMMA] = gamma


@kernel
def project_all(joint: Joint) -> None:
    list_outwards(joint.tree, joint.outwards)
    encode_sides(joint.prospects, joint.tree, joint.outwards)
    for number in range(len(joint.chains)):
        project(joint.chains[number].projection, joint.outwards)


@kernel
def weigh_plan(joint: Joint, exempt: int) -> float:
    """The loci's share of the log acceptance ratio of `joint.plan`, each keeping its alignment.

    `exempt` is a locus that the caller sees to.
    """
    chains, log_ratio = joint.chains, 0.0
    for number in range(len(chains)):
        chain = chains[number]
        chain.usual_length = chain.projection.scale / gamma_of(joint)
        if number == exempt:
            chain.projection.plan.count = 0
        elif project_plan(chain.projection, joint.plan):
            log_ratio += weigh_history(chain)
            if log_ratio == -np.inf:
                return log_ratio
    for number in range(len(chains)):
        if chains[number].projection.plan.count:
            log_ratio += joint.beta * weigh_likelihood(chains[number])
    return log_ratio


@kernel
def adopt_plan(joint: Joint) -> None:
    """In the loci. The caller changes the whole tree, and then, for a new topology, projects."""
    for number in range(len(joint.chains)):
        if joint.chains[number].projection.plan.count:
            adopt(joint.chains[number])


@kernel
def log_shared_prior(joint: Joint) -> float:
    """Of the branch lengths, the scales, and the first locus's parameters, γ among them."""
    tree, first, alpha, loci = joint.tree, joint.chains[0], joint.scale_alpha, len(joint.chains)
    total = log_prior(first.priors, first.parameters)
    for side in range(len(tree.mate)):
        if side < tree.mate[side]:
            total += log_branch_prior(gamma_of(joint), tree.length[side])
    if alpha:
        total += math.lgamma(loci * alpha) - loci * math.lgamma(alpha)
        for number in range(loci):
            total += (alpha - 1.0) * math.log(joint.chains[number].projection.scale / loci)
    return total


@kernel
def log_unheated(joint: Joint, first: int, stop: int) -> float:
    """All of the target but the likelihood, less what belongs to loci outside a range."""
    total = log_shared_prior(joint)
    for number in range(first, stop):
        chain = joint.chains[number]
        if chain.leads and number > 0:
            total += log_prior(chain.priors, chain.parameters)
        if chain.has_indels:
            total += log_history_density(chain.locus)
    return total
