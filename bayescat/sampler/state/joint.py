"""All that a move on the whole study works on: the shared tree, and this shard's loci.

A locus's *number* is its place in the study, and its *slot* its place among the shard's chains.
"""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import TreePrior, log_branch_prior, log_tree_prior
from bayescat.model.random import Stream, branch_off, next_word
from bayescat.model.tree import Tree
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.rearranging.carrying import adopt, weigh_history, weigh_likelihood
from bayescat.sampler.rearranging.constraints import Constraints, is_constrained, survey_tree
from bayescat.sampler.rearranging.itinerary import Itinerary
from bayescat.sampler.rearranging.plan import MOST_STEPS, Plan
from bayescat.sampler.rearranging.projection import (
    list_outwards,
    project,
    project_marks,
    project_plan,
)
from bayescat.sampler.rearranging.prospects import Prospects, encode_sides
from bayescat.sampler.shards.exchange import Exchange, add_term, sum_terms
from bayescat.sampler.shards.scales import Scales
from bayescat.sampler.shards.team import Team
from bayescat.sampler.state.chain import Chain

NO_LOCUS = -1


class Member(Row):
    """What every shard knows of a locus."""

    slot: int  # NO_LOCUS if another shard has it
    has_indels: int


class Joint(Struct):
    tree: Tree
    prior: TreePrior
    chains: list[Chain]
    members: Rows[Member]  # by number
    scales: Scales
    exchange: Exchange
    fixed_topology: int
    constraints: Constraints
    sites: int  # about how many columns all the loci have
    beta: float
    stream: Stream  # the same on every shard
    tuning: Tuning
    prospects: Prospects
    itinerary: Itinerary
    plan: Plan
    trail: Ints  # the sides by which a route leaves each node
    outwards: Ints  # as `list_outwards` gives them

    def __init__(
        self, tree: Tree, chains: list[Chain], members: Rows[Member], tuning: Tuning, team: Team
    ) -> None:
        self.tree, self.chains, self.members, self.tuning = tree, chains, members, tuning
        seed = np.random.SeedSequence(0)
        self.stream = Stream(seed)
        for chain in chains:
            chain.stream, chain.tuning = Stream(seed) if len(members) > 1 else self.stream, tuning
        self.exchange = Exchange(team, self.stream, len(members))
        self.plan, self.trail = Plan(), np.zeros(MOST_STEPS, np.int64)
        self.prospects, self.itinerary = Prospects(tree.taxa), Itinerary([], [])
        self.outwards = np.zeros(len(tree.mate) // 2, np.int64)


@kernel
def is_one_locus(joint: Joint) -> bool:
    return len(joint.members) == 1


@kernel
def gamma_of(joint: Joint) -> float:
    return joint.chains[0].parameters[GAMMA]


@kernel
def set_gamma(joint: Joint, gamma: float) -> None:
    for slot in range(len(joint.chains)):
        joint.chains[slot].parameters[GAMMA] = gamma


@kernel
def deal_streams(joint: Joint) -> None:
    """Give each of several loci a new stream of its own, from the shared one."""
    if not is_one_locus(joint):
        word = next_word(joint.stream)
        for slot in range(len(joint.chains)):
            branch_off(joint.chains[slot].stream, word, joint.chains[slot].number)


@kernel
def project_all(joint: Joint) -> None:
    list_outwards(joint.tree, joint.outwards)
    encode_sides(joint.prospects, joint.tree, joint.outwards)
    if is_constrained(joint.constraints):
        survey_tree(joint.constraints, joint.tree, joint.outwards)
    for slot in range(len(joint.chains)):
        project(joint.chains[slot].projection, joint.outwards)
        if joint.chains[slot].projection.is_marked:
            project_marks(joint.chains[slot].projection)


@kernel
def sum_or_veto(joint: Joint) -> float:
    """`sum_terms`, where a shard may stop at its first −∞, if no cache is touched meanwhile.

    Which loci have then used their streams depends on the shards, so all get new ones.
    """
    total = sum_terms(joint.exchange)
    if total == -np.inf:
        deal_streams(joint)
    return total


@kernel
def _weigh_histories(joint: Joint, exempt: int) -> None:
    for slot in range(len(joint.chains)):
        chain = joint.chains[slot]
        chain.usual_length = chain.projection.scale / gamma_of(joint)
        if chain.number == exempt:
            chain.projection.plan.count = 0
        elif project_plan(chain.projection, joint.plan):
            log_ratio = weigh_history(chain)
            add_term(joint.exchange, log_ratio)
            if log_ratio == -np.inf and joint.plan.count > 3:
                return


@kernel
def weigh_plan(joint: Joint, exempt: int) -> float:
    """The loci's share of the log acceptance ratio of `joint.plan`, each keeping its alignment.

    `exempt` is the number of a locus that the caller sees to. Histories often cannot be carried
    past a node, so the shards then hear of that before they spend time on the likelihood.
    """
    _weigh_histories(joint, exempt)
    log_ratio = sum_or_veto(joint) if joint.plan.count > 3 else 0.0
    if log_ratio == -np.inf:
        return log_ratio
    for slot in range(len(joint.chains)):
        if joint.chains[slot].projection.plan.count:
            add_term(joint.exchange, joint.beta * weigh_likelihood(joint.chains[slot]))
    return log_ratio + sum_terms(joint.exchange)


@kernel
def adopt_plan(joint: Joint) -> None:
    """In the loci. The caller changes the whole tree, and then, for a new topology, projects."""
    for slot in range(len(joint.chains)):
        if joint.chains[slot].projection.plan.count:
            adopt(joint.chains[slot])


@kernel
def log_shared_prior(joint: Joint) -> float:
    """Of the topology, γ and the branch lengths."""
    tree, gamma = joint.tree, gamma_of(joint)
    total = log_tree_prior(joint.prior, gamma)
    for side in range(len(tree.mate)):
        if side < tree.mate[side]:
            total += log_branch_prior(gamma, tree.length[side])
    return total
