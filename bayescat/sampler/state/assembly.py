"""Allocating the structs for a shard's loci."""

from collections.abc import Sequence
from typing import Any

from bayescat.data.start import Start
from bayescat.data.study import LocusData, Study
from bayescat.model.indels.process import Indels
from bayescat.model.indels.sizes import Sizes
from bayescat.model.priors import Priors, TreePrior
from bayescat.model.specification import Model
from bayescat.model.substitution.mixture import Substitution
from bayescat.model.tree import Tree
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.likelihood.observations import Observations, count_sites
from bayescat.sampler.rearranging.constraints import Constraints
from bayescat.sampler.rearranging.projection import Projection
from bayescat.sampler.shards.scales import Scales
from bayescat.sampler.shards.team import Team
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.joint import NO_LOCUS, Joint, Member
from bayescat.sampler.state.locus import Locus
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.sweep import MOVES


def model_of(locus: LocusData) -> Model:
    return Model(locus.config, locus.sequences.alphabet)


def assemble(
    study: Study, team: Team, observed: Sequence[Observations], start: Start, capacity: Capacity
) -> Joint:
    """`capacity.residues` is that of the longest sampled locus; the others' are in proportion."""
    tree, numbers = Tree(len(study.names)), team.own(len(study.loci))
    loci = [study.loci[number] for number in numbers]
    models, longest = list(map(model_of, loci)), longest_sampled(loci, observed)
    hmm = PairHMM(max(model.rows for model in models), capacity.residues, capacity.cells)
    chains: list[Chain] = []
    for number, data, model, own in zip(numbers, loci, models, observed, strict=True):
        share = capacity.residues * (own.longest + 16) // (longest + 16) * model.has_indels
        projection = Projection(tree, data.taxa)
        locus = Locus(
            projection.pruned,
            Substitution(model),
            Indels(Sizes(model, capacity.sizes * model.has_indels)),
            own, max(share, own.longest + 1), capacity.events,
        )  # fmt: skip
        chains.append(Chain(projection, locus, Priors(model), hmm, capacity.events))
        chains[-1].number, chains[-1].has_indels = number, model.has_indels
    _link(study, chains)
    joint = Joint(tree, chains, _members(study, numbers), Tuning(MOVES, len(study.loci)), team)
    joint.fixed_topology, joint.sites = start.fixed_topology, sum(map(count_sites, study.loci))
    joint.prior = TreePrior(models[0], tree.taxa, start.fixed_topology)
    joint.constraints = Constraints(tree.taxa, start.hypothesis)
    for chain, model in zip(chains, models, strict=True):
        if model.mixture.has_foreground:  # where the topology can change, its plan has every arm
            chain.projection.is_marked = True
            chain.projection.plan.foreground = joint.plan.foreground
    joint.scales = Scales(joint.exchange.scales, (study.scale_alpha or 0.0) * (len(study.loci) > 1))
    return joint


def longest_sampled(loci: Sequence[LocusData], observed: Sequence[Observations]) -> int:
    pairs = zip(loci, observed, strict=True)
    return max((own.longest for data, own in pairs if not data.fixed_alignment), default=0)


def _members(study: Study, numbers: Sequence[int]) -> Any:
    members = Member.zeros(len(study.loci))
    members["has_indels"] = [not locus.fixed_alignment for locus in study.loci]
    members["slot"] = NO_LOCUS
    members["slot"][list(numbers)] = range(len(numbers))
    return members


def _link(study: Study, chains: list[Chain]) -> None:
    """The earliest of the loci that share parameters leads them."""
    latest: dict[int, Chain] = {}
    for slot, chain in enumerate(chains):
        family = study.family(chain.number)
        if before := latest.get(family):
            before.next_link, chain.leads = slot, False
            chain.parameters, chain.priors = before.parameters, before.priors
        latest[family] = chain
