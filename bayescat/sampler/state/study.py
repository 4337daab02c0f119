"""All that a move on the whole study works on: the shared tree, and this shard's loci.

A locus's *number* is its place in the study, and its *slot* its place among the shard's loci.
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
from bayescat.sampler.rearranging.carrying import adopt, weigh_columns, weigh_history
from bayescat.sampler.rearranging.constraints import Constraints, is_constrained, survey_tree
from bayescat.sampler.rearranging.plan import MOST_STEPS, TreePlan
from bayescat.sampler.rearranging.priorities import Priorities, hash_half_edges
from bayescat.sampler.rearranging.projection import (
    list_outwards,
    project,
    project_marks,
    project_plan,
)
from bayescat.sampler.rearranging.rogues import JumpTable
from bayescat.sampler.shards.exchange import Exchange, add_term, sum_terms
from bayescat.sampler.shards.scales import Scales
from bayescat.sampler.shards.team import Team
from bayescat.sampler.state.locus import LocusState

NO_LOCUS = -1


class Member(Row):
    """What every shard knows of a locus."""

    slot: int  # NO_LOCUS if another shard has it
    has_indels: int


class StudyState(Struct):
    """The kernels' form of a `State`, with all that a replica's moves need."""

    tree: Tree
    prior: TreePrior
    loci: list[LocusState]
    members: Rows[Member]  # by number
    scales: Scales
    exchange: Exchange
    fixed_topology: int
    constraints: Constraints
    sites: int  # about how many columns all the loci have
    beta: float
    stream: Stream  # the same on every shard
    tuning: Tuning
    priorities: Priorities
    jumps: JumpTable
    plan: TreePlan
    trail: Ints  # the half-edges by which a route leaves each node
    outwards: Ints  # as `list_outwards` gives them

    def __init__(
        self, tree: Tree, loci: list[LocusState], members: Rows[Member], tuning: Tuning, team: Team
    ) -> None:
        self.tree, self.loci, self.members, self.tuning = tree, loci, members, tuning
        seed = np.random.SeedSequence(0)
        self.stream = Stream(seed)
        for locus in loci:
            locus.stream, locus.tuning = Stream(seed) if len(members) > 1 else self.stream, tuning
        self.exchange = Exchange(team, self.stream, len(members))
        self.plan, self.trail = TreePlan(), np.zeros(MOST_STEPS, np.int64)
        self.priorities, self.jumps = Priorities(tree.taxa), JumpTable([], [])
        self.outwards = np.zeros(len(tree.mate) // 2, np.int64)


@kernel
def is_one_locus(study: StudyState) -> bool:
    return len(study.members) == 1


@kernel
def gamma_of(study: StudyState) -> float:
    return study.loci[0].parameters[GAMMA]


@kernel
def set_gamma(study: StudyState, gamma: float) -> None:
    for slot in range(len(study.loci)):
        study.loci[slot].parameters[GAMMA] = gamma


@kernel
def deal_streams(study: StudyState) -> None:
    """Give each of several loci a new stream of its own, from the shared one."""
    if not is_one_locus(study):
        word = next_word(study.stream)
        for slot in range(len(study.loci)):
            branch_off(study.loci[slot].stream, word, study.loci[slot].number)


@kernel
def project_all(study: StudyState) -> None:
    list_outwards(study.tree, study.outwards)
    hash_half_edges(study.priorities, study.tree, study.outwards)
    if is_constrained(study.constraints):
        survey_tree(study.constraints, study.tree, study.outwards)
    for slot in range(len(study.loci)):
        project(study.loci[slot].projection, study.outwards)
        if study.loci[slot].projection.is_marked:
            project_marks(study.loci[slot].projection)


@kernel
def sum_or_veto(study: StudyState) -> float:
    """`sum_terms`, where a shard may stop at its first −∞, if no cache is touched meanwhile.

    Which loci have then used their streams depends on the shards, so all get new ones.
    """
    total = sum_terms(study.exchange)
    if total == -np.inf:
        deal_streams(study)
    return total


@kernel
def _weigh_histories(study: StudyState, exempt: int) -> None:
    for slot in range(len(study.loci)):
        locus = study.loci[slot]
        locus.usual_length = locus.projection.scale / gamma_of(study)
        if locus.number == exempt:
            locus.projection.plan.count = 0
        elif project_plan(locus.projection, study.plan):
            log_ratio = weigh_history(locus)
            add_term(study.exchange, log_ratio)
            if log_ratio == -np.inf and study.plan.count > 3:
                return


@kernel
def weigh_plan(study: StudyState, exempt: int) -> float:
    """The loci's share of the log acceptance ratio of `study.plan`, each keeping its alignment.

    `exempt` is the number of a locus that the caller sees to. Histories often cannot be carried
    past a node, so the shards then hear of that before they spend time on the likelihood.
    """
    _weigh_histories(study, exempt)
    log_ratio = sum_or_veto(study) if study.plan.count > 3 else 0.0
    if log_ratio == -np.inf:
        return log_ratio
    for slot in range(len(study.loci)):
        if study.loci[slot].projection.plan.count:
            add_term(study.exchange, weigh_columns(study.loci[slot]))
    return log_ratio + sum_terms(study.exchange)


@kernel
def adopt_plan(study: StudyState) -> None:
    """In the loci. The caller changes the whole tree, and then, for a new topology, projects."""
    for slot in range(len(study.loci)):
        if study.loci[slot].projection.plan.count:
            adopt(study.loci[slot])


@kernel
def log_shared_prior(study: StudyState) -> float:
    """Of the topology, γ and the branch lengths."""
    tree, gamma = study.tree, gamma_of(study)
    total = log_tree_prior(study.prior, gamma)
    for half_edge in range(len(tree.mate)):
        if half_edge < tree.mate[half_edge]:
            total += log_branch_prior(gamma, tree.length[half_edge])
    return total
