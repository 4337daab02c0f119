"""Allocating the structs for a study."""

from collections.abc import Sequence

from bayescat.inputs.study import LocusData, Study
from bayescat.model.indels import Indels
from bayescat.model.priors import Priors
from bayescat.model.sizes import Sizes
from bayescat.model.specification import Model
from bayescat.model.substitution import Substitution
from bayescat.model.tree import Tree
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.chain import LAST_LINK, Chain
from bayescat.sampler.joint import Joint
from bayescat.sampler.locus import Locus
from bayescat.sampler.observations import Observations
from bayescat.sampler.rearranging.projection import Projection
from bayescat.sampler.sweep import MOVES
from bayescat.sampler.tuning import Tuning
from bayescat.sampler.workspaces import Capacity


def model_of(locus: LocusData) -> Model:
    return Model(locus.config, locus.sequences.alphabet)


def assemble(
    study: Study, observed: Sequence[Observations], fixed_topology: bool, capacity: Capacity
) -> Joint:
    """`capacity.residues` is that of the longest sampled locus; the others' are in proportion."""
    tree, models = Tree(len(study.names)), list(map(model_of, study.loci))
    rows = max(model.rows for model in models)
    hmm = PairHMM(rows, capacity.residues, capacity.cells)
    longest = longest_sampled(study, observed)
    chains: list[Chain] = []
    for data, model, own in zip(study.loci, models, observed, strict=True):
        share = capacity.residues * (own.longest + 16) // (longest + 16) * model.has_indels
        projection = Projection(tree, data.taxa)
        locus = Locus(
            projection.pruned,
            Substitution(model),
            Indels(Sizes(model, capacity.sizes * model.has_indels)),
            own, max(share, own.longest + 1), capacity.events,
        )  # fmt: skip
        priors = Priors(model, tree.taxa, fixed_topology, with_tree=not chains)
        chains.append(Chain(projection, locus, priors, hmm, capacity.events))
        chains[-1].has_indels = model.has_indels
    _link(study, chains)
    joint = Joint(tree, chains, Tuning(MOVES, len(chains)))
    joint.fixed_topology, joint.sites = fixed_topology, sum(own.sites for own in observed)
    joint.scale_alpha = (study.scale_alpha or 0.0) if len(chains) > 1 else 0.0
    return joint


def longest_sampled(study: Study, observed: Sequence[Observations]) -> int:
    pairs = zip(study.loci, observed, strict=True)
    return max((own.longest for data, own in pairs if not data.fixed_alignment), default=0)


def _link(study: Study, chains: list[Chain]) -> None:
    """The earliest of the loci that share parameters leads them."""
    latest: dict[int, int] = {}
    for number, data in enumerate(study.loci):
        family = number if data.like is None else data.like
        if family in latest:
            before, chain = chains[latest[family]], chains[number]
            before.next_link, chain.next_link, chain.leads = number, LAST_LINK, False
            chain.parameters, chain.priors = before.parameters, before.priors
        latest[family] = number
