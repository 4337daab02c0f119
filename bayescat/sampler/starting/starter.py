"""Each replica's own starting state: parameters, a tree, and every locus's history on it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.ends import guess_unread
from bayescat.inputs.start import Start
from bayescat.inputs.study import Study
from bayescat.model.lineage import Lineage
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.pruning import prune
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.specification import Model
from bayescat.model.state import BRANCH, State
from bayescat.sampler.assembly import model_of
from bayescat.sampler.observations import Observations
from bayescat.sampler.starting.distances import Differences, compare, join_neighbours, pool
from bayescat.sampler.starting.given import (
    SHORTEST_START,
    plan_additions,
    with_alignment,
    with_lengths,
)
from bayescat.sampler.starting.grow import Recipe
from bayescat.sampler.starting.neighbours import nearest_earlier, outward_order, word_similarity

Generator = np.random.Generator
Grow = Callable[[int, Recipe, Snapshot], Snapshot]  # a locus's number, how, and its parameters
_NO_EDGES, _NO_EVENTS = np.empty(0, EDGE), np.empty(0, EVENT)
_USUAL_LENGTH = 0.1


class Starter:
    def __init__(self, study: Study, observed: Sequence[Observations], given: Start) -> None:
        self.study, self.observed, self.given = study, observed, given

    @cached_property
    def _unread(self) -> list[NDArray[np.int64] | None]:
        """A guess, which the first sweeps redraw."""
        return [
            guess_unread(own.sequences.residues, own.sequences.alphabet) if own.open_ends else None
            for own in self.study.loci
        ]

    def draw(self, generator: Generator, grow: Grow) -> State:
        unborn = self._draw_parameters(generator)
        if len(unborn) == 1 and not self.study.loci[0].fixed_alignment:
            return State.of(self._draw_alone(unborn[0], generator, grow))
        branches, scales = self._draw_tree(unborn, generator, grow)
        loci = []
        for number, data in enumerate(self.study.loci):
            edges = [edge[:3] for edge in prune(branches, data.taxa)]
            if data.fixed_alignment:
                bare = np.array([(*edge, 0, 0) for edge in edges], EDGE)
                loci.append(unborn[number]._replace(edges=bare))
            else:
                order = outward_order(self._similarity(number), generator)
                loci.append(grow(number, _follow(edges, order)[0], unborn[number]))
        return State(branches, scales, tuple(loci))

    def _draw_parameters(self, generator: Generator) -> list[Snapshot]:
        drawn: dict[int, NDArray[np.float64]] = {}
        unborn = []
        for number, data in enumerate(self.study.loci):
            family, sites = number if data.like is None else data.like, self.observed[number].sites
            if family not in drawn:
                drawn[family] = _scatter_parameters(model_of(data), sites, generator)
                drawn[family][GAMMA] = next(iter(drawn.values()))[GAMMA]
            unborn.append(
                Snapshot(drawn[family], _NO_EDGES, _NO_EVENTS, unread=self._unread[number])
            )
        return unborn

    def _similarity(self, number: int) -> NDArray[np.float64]:
        return word_similarity(self.observed[number].letters, self.observed[number].meanings)

    def _grow_freely(
        self, number: int, unborn: Snapshot, generator: Generator, grow: Grow
    ) -> Snapshot:
        similarity = self._similarity(number)
        recipe = Recipe(len(similarity))
        recipe.order[:] = outward_order(similarity, generator)
        recipe.joins[:] = nearest_earlier(similarity, recipe.order)
        return grow(number, recipe, unborn)

    def _draw_alone(self, unborn: Snapshot, generator: Generator, grow: Grow) -> Snapshot:
        """The one locus grows the tree as it is aligned."""
        given = self.given
        if given.tree:
            recipe, numbers = _follow(given.tree, generator.permutation(len(self.study.names)))
            state = with_lengths(grow(0, recipe, unborn), given.tree, numbers)
        else:
            state = self._grow_freely(0, unborn, generator, grow)
        if given.alignment:
            unit_sizes = self.study.loci[0].config.model["indel_size"] == "tkf91"
            state = with_alignment(state, given.alignment, unit_sizes, generator)
        return state

    def _draw_tree(
        self, unborn: list[Snapshot], generator: Generator, grow: Grow
    ) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """Neighbour joining, on a resampling of alignments that each locus first makes alone."""
        edges, scales = self.given.tree, np.ones(len(unborn))
        if not edges:
            seen = [self._compare(k, own, generator, grow) for k, own in enumerate(unborn)]
            distances, rates = pool(seen, [data.taxa for data in self.study.loci])
            if self.study.scale_alpha:
                scales = rates / rates.mean()
            noise = np.triu(generator.normal(0, 0.1, distances.shape), 1)
            edges = join_neighbours(distances * rates.mean() * np.exp(noise + noise.T))
        rows = [(*edge[:2], _USUAL_LENGTH if edge[2] is None else edge[2]) for edge in edges]
        branches = np.array(rows, BRANCH)
        branches["length"] = branches["length"].clip(SHORTEST_START, 0.9 * LONGEST_BRANCH)
        return branches, scales

    def _compare(
        self, number: int, unborn: Snapshot, generator: Generator, grow: Grow
    ) -> Differences:
        observed = self.observed[number]
        if self.study.loci[number].fixed_alignment:
            stops = np.append(0, observed.repeats["stop"])
            counts = observed.repeats["count"].repeat(np.diff(stops))
            return compare(np.array(observed.letters), observed.meanings, generator.poisson(counts))
        table = Lineage(self._grow_freely(number, unborn, generator, grow)).residue_table()
        unread = np.zeros((len(table), 2), int) if unborn.unread is None else unborn.unread
        padded = (
            np.pad(letters, (before, after + 1), constant_values=-1)
            for letters, (before, after) in zip(observed.letters, unread.tolist(), strict=True)
        )
        letters = np.array([own[row] for own, row in zip(padded, table, strict=True)])
        return compare(letters, observed.meanings, generator.poisson(np.ones(table.shape[1])))


def _follow(edges: Sequence[Any], order: Any) -> tuple[Recipe, dict[int, int]]:
    recipe = Recipe(len(order))
    recipe.guided, recipe.order[:] = True, order
    recipe.joins[:], numbers = plan_additions(edges, recipe.order)
    return recipe, numbers


def _scatter_parameters(model: Model, sites: int, generator: Generator) -> NDArray[np.float64]:
    """Round plausible values: the priors' tails would give useless alignments."""
    typical = {"gamma": 5.0, "lambda": 0.03, "r": 1 / (1 + max(sites, 1)), "kappa": 2.0}
    typical |= {"rate_shape": 1.0, "invariant": 0.15, "omega": 0.5, "omega_0": 0.2, "omega_2": 3.0}
    typical |= model.law.typical
    terms = model.terms
    values: dict[str, Any] = {}
    for name, (low, high) in terms.scalars.items():
        scaled = (typical[name] - low) * generator.lognormal(0, 0.5)
        values[name] = scaled / (1 - typical[name] + scaled) if high == 1 else low + scaled
    for name, members in terms.simplices.items():
        values[name] = generator.dirichlet(np.full(len(members), 20.0))
    for name in terms.switches:
        values[name] = generator.integers(2)
    return model.vector(values)
