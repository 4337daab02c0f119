"""Allocating the structs for a shard's loci."""

from collections.abc import Sequence
from typing import Any

from bayescat.data.start import Start
from bayescat.data.study import LocusData, Study
from bayescat.model.priors import TreePrior
from bayescat.model.specification import Model
from bayescat.model.tree import Tree
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.likelihood.observations import Observations, count_sites
from bayescat.sampler.rearranging.constraints import Constraints
from bayescat.sampler.rearranging.projection import Projection
from bayescat.sampler.shards.scales import Scales
from bayescat.sampler.shards.team import Team
from bayescat.sampler.state.locus import LocusState
from bayescat.sampler.state.study import NO_LOCUS, Member, StudyState
from bayescat.sampler.state.workspaces import Capacity
from bayescat.sampler.sweep import MOVES


def model_of(locus: LocusData) -> Model:
    return Model(locus.config, locus.sequences.alphabet)


def assemble(
    study: Study, team: Team, observed: Sequence[Observations], start: Start, capacity: Capacity
) -> StudyState:
    """`capacity.residues` is that of the longest sampled locus; the others' are in proportion."""
    tree, numbers = Tree(len(study.names)), team.held(len(study.loci))
    held = [study.loci[number] for number in numbers]
    models, longest = list(map(model_of, held)), longest_sampled(held, observed)
    hmm = PairHMM(max(model.rows for model in models), capacity.residues, capacity.cells)
    loci: list[LocusState] = []
    for number, data, model, observations in zip(numbers, held, models, observed, strict=True):
        share = capacity.residues * (observations.longest + 16) // (longest + 16) * model.has_indels
        room = capacity._replace(residues=max(share, observations.longest + 1))
        loci.append(LocusState(Projection(tree, data.taxa), model, observations, hmm, room))
        loci[-1].number = number
    _link(study, loci)
    state = StudyState(tree, loci, _members(study, numbers), Tuning(MOVES, len(study.loci)), team)
    state.fixed_topology, state.sites = start.fixed_topology, sum(map(count_sites, study.loci))
    state.prior = TreePrior(models[0], tree.taxa, start.fixed_topology)
    state.constraints = Constraints(tree.taxa, start.hypothesis)
    for locus, model in zip(loci, models, strict=True):
        if model.mixture.has_foreground:  # where the topology can change, it has every subtree
            locus.projection.is_marked = True
            locus.projection.plan.foreground = state.plan.foreground
    state.scales = Scales(state.exchange.scales, (study.scale_alpha or 0.0) * (len(study.loci) > 1))
    return state


def longest_sampled(loci: Sequence[LocusData], observed: Sequence[Observations]) -> int:
    pairs = zip(loci, observed, strict=True)
    return max((seen.longest for data, seen in pairs if not data.fixed_alignment), default=0)


def _members(study: Study, numbers: Sequence[int]) -> Any:
    members = Member.zeros(len(study.loci))
    members["has_indels"] = [not locus.fixed_alignment for locus in study.loci]
    members["slot"] = NO_LOCUS
    members["slot"][list(numbers)] = range(len(numbers))
    return members


def _link(study: Study, loci: list[LocusState]) -> None:
    """The earliest of the loci that share parameters leads them."""
    latest: dict[int, LocusState] = {}
    for slot, locus in enumerate(loci):
        family = study.family(locus.number)
        if before := latest.get(family):
            before.next_link, locus.leads = slot, False
            locus.parameters, locus.priors = before.parameters, before.priors
        latest[family] = locus
