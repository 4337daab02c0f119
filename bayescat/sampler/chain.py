"""All that a move works on: the unpacked state, a replica's settings, and working space."""

import math
from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Ints
from bayescat.model.alignment import Alignment
from bayescat.model.history import History
from bayescat.model.indels import Indels, set_indels
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import Priors, log_branch_prior, log_prior
from bayescat.model.random import Stream, uniform
from bayescat.model.sizes import Sizes
from bayescat.model.specification import Model
from bayescat.model.substitution import Substitution, set_substitution
from bayescat.model.tree import Tree
from bayescat.sampler.aligning.junction import Junction
from bayescat.sampler.aligning.pair_hmm import PairHMM
from bayescat.sampler.locus import Locus, forget_all, log_history_density, log_likelihood
from bayescat.sampler.patch import Patch
from bayescat.sampler.profiles import Profile, make_profiles
from bayescat.sampler.tuning import Tuning

_TARGET_ACCEPTANCE = 0.4
_LONGEST_STEP = 5.0


class Capacity(NamedTuple):
    """Sizes of the buffers. They never affect a draw."""

    residues: int
    events: int  # on one edge
    cells: int
    sizes: int


class Scratch(Struct):
    """Round a node, the *path* runs from `near` to `far` and the `pendant` edge hangs off it."""

    near: Patch
    far: Patch
    pendant: Patch
    old_path: History
    new_path: History
    route: History  # the events on the edges that a pruned node passes whole
    trail: Ints  # the sides by which that route leaves each node
    spare: History
    alignment: Alignment
    emitter: Profile
    old_node: Junction
    new_node: Junction
    hmm: PairHMM
    times: Floats
    places: Ints

    def __init__(self, taxa: int, rows: int, capacity: Capacity) -> None:
        residues, events, cells, _ = capacity
        self.near, self.far, self.pendant = (Patch(events) for _ in range(3))
        self.old_path, self.new_path, self.route, self.spare = (History(events) for _ in range(4))
        self.trail = np.zeros(taxa, np.int64)
        self.alignment = Alignment(events)
        self.emitter, old, new = make_profiles(3, rows, residues)
        self.old_node, self.new_node = Junction(old, events), Junction(new, events)
        self.hmm = PairHMM(rows, residues, cells)
        self.times, self.places = np.zeros(max(events, 2)), np.zeros(events, np.int64)


class Chain(Struct):
    tree: Tree
    locus: Locus
    parameters: Floats
    priors: Priors
    beta: float
    stream: Stream
    tuning: Tuning
    move: int  # the one under way
    log_likelihood: float  # kept up to date during the global moves only
    scratch: Scratch

    def __init__(self, model: Model, taxa: int, fixed_topology: bool, capacity: Capacity) -> None:
        substitution = Substitution(model.exchangeabilities(), model.categories)
        indels = Indels(Sizes(model.config.model["indel_size"], capacity.sizes))
        self.tree, self.priors = Tree(taxa), Priors(model, taxa, fixed_topology)
        self.locus = Locus(
            self.tree, substitution, indels, model.alphabet.meanings(),
            capacity.residues, capacity.events,
        )  # fmt: skip
        self.parameters = np.zeros(len(self.priors.laws))
        self.stream, self.tuning = Stream(np.random.SeedSequence(0)), Tuning()
        self.scratch = Scratch(taxa, len(substitution.weights), capacity)


@kernel
def accept(chain: Chain, log_ratio: float) -> bool:
    """The Metropolis-Hastings decision, counted for the move under way."""
    accepted = math.log(uniform(chain.stream)) < log_ratio
    move = chain.tuning.moves[chain.move]
    move.proposed += 1
    move.accepted += accepted
    if chain.tuning.gain > 0.0:
        factor = math.exp(chain.tuning.gain * (accepted - _TARGET_ACCEPTANCE))
        move.step = min(max(move.step * factor, 1e-4), _LONGEST_STEP)
    return accepted


@kernel
def accept_global(chain: Chain, log_unheated_ratio: float) -> bool:
    """`accept`, for a change already made that affects the likelihood throughout the tree."""
    proposed = log_likelihood(chain.locus, 0, chain.tree.length[0])
    accepted = accept(chain, log_unheated_ratio + chain.beta * (proposed - chain.log_likelihood))
    if accepted:
        chain.log_likelihood = proposed
    return accepted


@kernel
def draw_step(chain: Chain) -> float:
    """A symmetric step that is never near zero, where it would be wasted."""
    offset = 2.0 * uniform(chain.stream) - 1.0
    return chain.tuning.moves[chain.move].step * (offset + math.copysign(0.5, offset))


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
