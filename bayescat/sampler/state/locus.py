"""What hangs on a tree for one locus: its sequences, histories and cached profiles."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Ints, Ints2
from bayescat.model.indels.history import History, index_zones
from bayescat.model.indels.process import Indels, log_edge_weight, log_equilibrium
from bayescat.model.indels.surgery import copy_history, reverse_history
from bayescat.model.substitution.mixture import Substitution
from bayescat.model.tree import Tree, connect, edge_at, edge_key, edge_like, first_side, turn
from bayescat.sampler.likelihood.observations import Observations
from bayescat.sampler.likelihood.partials import (
    Arm,
    Profile,
    add_memory,
    combine,
    emit,
    joint_log_likelihood,
    make_profiles,
    observe_tip,
)
from bayescat.sampler.likelihood.propagation import AMBIGUOUS


class Locus(Struct):
    """Each side holds the history from its node outwards, and the profile of all behind it."""

    tree: Tree
    substitution: Substitution
    indels: Indels
    observed: list[Profile]  # for each taxon and state, 1 where its letter allows the state
    unread: Ints2  # [taxon, end]
    most_unread: int  # zero for whole ends
    histories: list[History]
    profiles: list[Profile]
    fresh: Ints  # a fresh profile rests only on fresh profiles
    log_likelihood: float  # NaN when stale
    stack: Ints
    emitter: Profile  # working space

    def __init__(
        self, tree: Tree, substitution: Substitution, indels: Indels,
        data: Observations, residues: int, events: int,
    ) -> None:  # fmt: skip
        sides, rows = len(tree.mate), len(substitution.weights)
        self.tree, self.substitution, self.indels = tree, substitution, indels
        self.observed = make_profiles(tree.taxa, substitution.states, residues)
        self._meanings, plain = data.meanings.T, data.meanings.sum(axis=1) == 1
        self._states = np.where(plain, data.meanings.argmax(axis=1), AMBIGUOUS)
        self.histories = [History(events) for _ in range(sides)]
        profiles = make_profiles(sides + 4, rows, residues, data.repeats)
        self.profiles, self.emitter = profiles[:sides], profiles[sides]
        if substitution.states > 4:
            add_memory(self.profiles, tree.taxa)
        self.spare_profiles = profiles[sides + 1 :]
        self.unread, self.most_unread = np.zeros((tree.taxa, 2), np.int64), data.most_unread
        self.fresh = np.zeros(sides, np.int64)
        self.stack = np.zeros(sides, np.int64)
        self.observe(data.letters)

    def observe(self, sequences: Sequence[NDArray[np.int64]]) -> None:
        for profile, letters in zip(self.observed, sequences, strict=True):
            profile.values[: len(self._meanings), : len(letters)] = self._meanings[:, letters]
            profile.residues, profile.letters = len(letters), self._states[letters]


@kernel
def true_length(locus: Locus, taxon: int) -> int:
    return locus.unread[taxon, 0] + locus.observed[taxon].residues + locus.unread[taxon, 1]


@kernel
def are_unread_allowed(locus: Locus, end: int) -> bool:
    least = most = locus.unread[0, end]
    for taxon in range(locus.tree.taxa):
        least, most = min(least, locus.unread[taxon, end]), max(most, locus.unread[taxon, end])
    return least == 0 and most <= locus.most_unread


@kernel
def forget_all(locus: Locus) -> None:
    locus.log_likelihood = np.nan
    for side in range(len(locus.fresh)):
        locus.fresh[side] = 0


@kernel
def forget_inner(locus: Locus) -> None:
    """All but the taxa's profiles, which depend on the frequencies alone."""
    locus.log_likelihood = np.nan
    for taxon in range(locus.tree.taxa):
        locus.profiles[taxon].carried_over = np.inf
    for side in range(locus.tree.taxa, len(locus.fresh)):
        locus.fresh[side] = 0


@kernel
def forget_edge(locus: Locus, side: int) -> None:
    """Mark as stale every profile that has this edge behind it."""
    tree, stack = locus.tree, locus.stack
    locus.log_likelihood = np.nan
    stack[0] = side
    stack[1] = tree.mate[side]
    depth = 2
    while depth > 0:
        depth -= 1
        entry = stack[depth]
        onward = turn(tree, entry)
        while onward != entry:
            if locus.fresh[onward]:
                locus.fresh[onward] = 0
                stack[depth] = tree.mate[onward]
                depth += 1
            onward = turn(tree, onward)


@kernel
def set_edge(locus: Locus, side: int, other: int, length: float, history: History) -> None:
    """Join two sides by a history running from `side`. Call `forget_edge` on old edges first."""
    connect(locus.tree, side, other, length)
    copy_history(history, locus.histories[side])
    reverse_history(locus.histories[side], locus.histories[other])
    index_zones(locus.histories[side])
    index_zones(locus.histories[other])


@kernel
def arm_of(locus: Locus, side: int) -> Arm:
    """A fresh side's whole edge."""
    profile, edge = locus.profiles[side], edge_at(locus.tree, side)
    profile.own_edge = edge_key(edge)
    return Arm(profile, 0, edge, locus.histories[side].alignment)


@kernel
def profile_at(locus: Locus, side: int) -> Profile:
    """The profile behind a side, recomputing only what is stale."""
    tree, stack, fresh = locus.tree, locus.stack, locus.fresh
    stack[0] = side
    depth = 1 - fresh[side]
    while depth > 0:
        top = stack[depth - 1]
        if top < tree.taxa:
            before, after = locus.unread[top, 0], locus.unread[top, 1]
            observe_tip(locus.substitution, locus.observed[top], before, after, locus.profiles[top])
        else:
            near, far = tree.mate[turn(tree, top)], tree.mate[turn(tree, turn(tree, top))]
            if not (fresh[near] and fresh[far]):
                stack[depth] = far if fresh[near] else near
                depth += 1
                continue
            arms = arm_of(locus, near), arm_of(locus, far)
            combine(locus.substitution, arms[0], arms[1], locus.profiles[top])
        fresh[top] = 1
        depth -= 1
    return arm_of(locus, side).profile


@kernel
def log_likelihood(locus: Locus, side: int, length: float) -> float:
    """The whole tree's substitution log likelihood, were this side's branch `length` long."""
    behind, ahead = profile_at(locus, side), profile_at(locus, locus.tree.mate[side])
    edge = edge_like(locus.tree, side, length)
    emit(locus.substitution, behind, 0, behind.residues, edge, locus.emitter)
    return joint_log_likelihood(locus.emitter, ahead, locus.histories[side].alignment)


@kernel
def present_log_likelihood(locus: Locus, side: int) -> float:
    """As remembered, or else computed across this side's edge."""
    if math.isnan(locus.log_likelihood):
        locus.log_likelihood = log_likelihood(locus, side, locus.tree.length[side])
    return locus.log_likelihood


@kernel
def log_history_density(locus: Locus) -> float:
    """log P(H | T, θ)."""
    tree, total = locus.tree, 0.0
    for side in range(len(tree.mate)):
        if side < tree.mate[side]:
            total += log_edge_weight(locus.indels, locus.histories[side], tree.length[side])
    for node in range(2 * tree.taxa - 2):
        total += log_equilibrium(locus.indels, locus.histories[first_side(tree, node)].source)
    return total
