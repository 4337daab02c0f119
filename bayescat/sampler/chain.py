"""All that a move works on: the unpacked state, a replica's settings, and working space."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats
from bayescat.model.indels import Indels, set_indels
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import Priors, log_branch_prior, log_prior
from bayescat.model.random import Stream
from bayescat.model.sizes import Sizes
from bayescat.model.specification import Model
from bayescat.model.substitution import Substitution, set_substitution
from bayescat.model.tree import Tree
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.locus import Locus, forget_all, log_history_density, log_likelihood
from bayescat.sampler.profiles import make_profiles
from bayescat.sampler.tuning import Tuning, judge
from bayescat.sampler.workspaces import Aligner, Capacity, EdgeWork, NodeWork, RegraftWork


class Chain(Struct):
    tree: Tree
    locus: Locus
    parameters: Floats
    priors: Priors
    beta: float
    stream: Stream
    tuning: Tuning
    log_likelihood: float  # kept up to date during the global moves only
    aligner: Aligner
    edge_work: EdgeWork
    node_work: NodeWork
    regraft_work: RegraftWork

    def __init__(self, model: Model, taxa: int, fixed_topology: bool, capacity: Capacity) -> None:
        substitution = Substitution(model.exchangeabilities(), model.categories)
        indels = Indels(Sizes(model.config.model["indel_size"], capacity.sizes))
        self.tree, self.priors = Tree(taxa), Priors(model, taxa, fixed_topology)
        self.locus = Locus(
            self.tree, substitution, indels, model.alphabet.meanings(),
            capacity.residues, capacity.events,
        )  # fmt: skip
        self.parameters = np.zeros(len(self.priors.laws))
        self.stream, self.tuning = Stream(np.random.SeedSequence(0)), Tuning(())
        emitter, *profiles = make_profiles(3, len(substitution.weights), capacity.residues)
        one, other = (Junction(profile, capacity.events) for profile in profiles)
        self.aligner, self.edge_work = Aligner(emitter, capacity), EdgeWork(one, capacity.events)
        self.node_work = NodeWork(one, other, capacity.events)
        self.regraft_work = RegraftWork(one, other, taxa, capacity.events)


@kernel
def accept(chain: Chain, log_ratio: float) -> bool:
    return judge(chain.tuning, chain.stream, log_ratio)


@kernel
def accept_global(chain: Chain, log_unheated_ratio: float) -> bool:
    """`accept`, for a change already made that affects the likelihood throughout the tree."""
    proposed = log_likelihood(chain.locus, 0, chain.tree.length[0])
    accepted = accept(chain, log_unheated_ratio + chain.beta * (proposed - chain.log_likelihood))
    if accepted:
        chain.log_likelihood = proposed
    return accepted


@kernel
def apply_parameters(chain: Chain) -> None:
    set_indels(chain.locus.indels, chain.parameters)
    set_substitution(chain.locus.substitution, chain.parameters)
    forget_all(chain.locus)


@kernel
def log_unheated(chain: Chain) -> float:
    """log P(H | T, θ) P(T | γ) P(θ): all of the target but the likelihood."""
    tree = chain.tree
    total = log_prior(chain.priors, chain.parameters) + log_history_density(chain.locus)
    for side in range(len(tree.mate)):
        if side < tree.mate[side]:
            total += log_branch_prior(chain.parameters[GAMMA], tree.length[side])
    return total
