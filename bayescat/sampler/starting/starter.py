"""Each replica's own starting state: parameters, a tree, and every locus's history on it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayescat.data.hypotheses import Hypothesis
from bayescat.data.start import Start
from bayescat.data.study import LocusData, Study
from bayescat.inputs.screen.unread import guess_run_lengths, guess_unread
from bayescat.model.indels.lineage import Lineage
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import LONGEST_BRANCH
from bayescat.model.pruned_tree import prune
from bayescat.model.snapshot import EDGE, EVENT, Snapshot, sized_holes
from bayescat.model.state import BRANCH, State
from bayescat.sampler.likelihood.observations import Observations, count_sites
from bayescat.sampler.shards.team import Team
from bayescat.sampler.starting.distances import (
    Differences,
    along_tree,
    compare,
    join_neighbours,
    pool,
)
from bayescat.sampler.starting.given import (
    SHORTEST_START,
    plan_additions,
    with_alignment,
    with_lengths,
)
from bayescat.sampler.starting.grow import Recipe
from bayescat.sampler.starting.neighbours import nearest_earlier, outward_order, word_similarity
from bayescat.sampler.state.assembly import model_of

Generator = np.random.Generator
Grow = Callable[[int, Recipe, Snapshot], Snapshot]  # a locus's slot, how, and its parameters
Aside = Callable[[Callable[[], Any]], Any]  # does slow work that involves no other shard
_NO_EDGES, _NO_EVENTS = np.empty(0, EDGE), np.empty(0, EVENT)
_USUAL_LENGTH = 0.1


class _Seedling(NamedTuple):
    """A locus that has no tree yet."""

    slot: int
    unborn: Snapshot
    generator: Generator


class Starter:
    def __init__(
        self, study: Study, team: Team, observed: Sequence[Observations], given: Start
    ) -> None:
        self.study, self.team, self.observed, self.given = study, team, observed, given
        self.numbers = team.held(len(study.loci))
        self.loci = [study.loci[number] for number in self.numbers]

    @cached_property
    def _unread(self) -> list[dict[str, Any]]:
        return list(map(_guess_unread, self.loci))

    def prepare(self, generator: Generator, grow: Grow, aside: Aside) -> Callable[[], State]:
        """Agree on the tree with the other shards. What it returns does the rest without them."""
        alone = len(self.study.loci) == 1 and not self.loci[0].fixed_alignment

        def survey() -> tuple[list[_Seedling], list[Differences]]:
            seedlings = self._sow(generator)
            if alone or self.given.tree:
                return seedlings, []
            return seedlings, [self._compare(seedling, grow) for seedling in seedlings]

        seedlings, seen = aside(survey)
        if alone:
            return lambda: State.of(self._draw_alone(seedlings[0], grow))
        distances, scales = self._pool(seen) if seen else (None, np.ones(len(self.study.loci)))

        def finish() -> State:
            branches = self._draw_tree(distances, generator)
            loci = [self._grow_on(branches, seedling, grow) for seedling in seedlings]
            return State(branches, scales, ()).holding(self.numbers, loci)

        return finish

    def _sow(self, generator: Generator) -> list[_Seedling]:
        """Each of several loci has its own generator, so the shards do not matter."""
        loci, gamma, generators = self.study.loci, None, [generator]
        if len(loci) > 1:
            gamma = _scatter_parameters(loci[0], generator)[GAMMA]
            generators = generator.spawn(len(loci))
        drawn: dict[int, NDArray[np.float64]] = {}
        seedlings = []
        for slot, number in enumerate(self.numbers):
            if (family := self.study.family(number)) not in drawn:
                drawn[family] = _scatter_parameters(loci[number], generators[number])
                drawn[family][GAMMA] = gamma or drawn[family][GAMMA]
            unborn = Snapshot(drawn[family], _NO_EDGES, _NO_EVENTS, **self._unread[slot])
            seedlings.append(_Seedling(slot, unborn, generators[number]))
        return seedlings

    def _similarity(self, slot: int) -> NDArray[np.float64]:
        return word_similarity(self.observed[slot].letters, self.observed[slot].meanings)

    def _grow_freely(self, seedling: _Seedling, grow: Grow) -> Snapshot:
        similarity = self._similarity(seedling.slot)
        recipe = Recipe(len(similarity))
        recipe.order[:] = outward_order(similarity, seedling.generator)
        recipe.joins[:] = nearest_earlier(similarity, recipe.order)
        return grow(seedling.slot, recipe, seedling.unborn)

    def _grow_on(self, branches: NDArray[Any], seedling: _Seedling, grow: Grow) -> Snapshot:
        slot, unborn, generator = seedling
        edges = [edge[:3] for edge in prune(branches, self.loci[slot].taxa)]
        if self.loci[slot].fixed_alignment:
            return unborn._replace(edges=np.array([(*edge, 0, 0) for edge in edges], EDGE))
        order = outward_order(self._similarity(slot), generator)
        return grow(slot, _follow(edges, order)[0], unborn)

    def _draw_alone(self, seedling: _Seedling, grow: Grow) -> Snapshot:
        """The one locus grows the tree as it is aligned.

        Under a constraint it then grows again, on an allowed tree that is like the first.
        """
        given, (_, unborn, generator) = self.given, seedling
        if given.tree:
            recipe, numbers = _follow(given.tree, generator.permutation(len(self.study.names)))
            state = with_lengths(grow(0, recipe, unborn), given.tree, numbers)
        else:
            state = self._grow_freely(seedling, grow)
        if not given.tree and given.hypothesis != Hypothesis():
            distances = along_tree(state.edges[["parent", "child", "length"]].tolist())
            state = self._grow_on(self._draw_tree(distances, generator), seedling, grow)
        if given.alignment:
            unit_sizes = self.loci[0].config.model["indel_size"] == "tkf91"
            state = with_alignment(state, given.alignment, unit_sizes, generator)
        return state

    def _pool(self, seen: list[Differences]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The whole tree's distances, and the loci's scales."""
        taxa, rates = [data.taxa for data in self.loci], np.zeros(len(self.study.loci))
        distances, rates[list(self.numbers)] = pool(seen, taxa, len(self.study.names), self.team)
        self.team.merge(rates)
        scales = rates / rates.mean() if self.study.scale_alpha else np.ones(len(rates))
        return distances * rates.mean(), scales

    def _draw_tree(
        self, distances: NDArray[np.float64] | None, generator: Generator
    ) -> NDArray[Any]:
        """The given tree, or else neighbour joining on distances that are a little shaken."""
        edges = self.given.tree or []
        if distances is not None:
            noise = np.triu(generator.normal(0, 0.1, distances.shape), 1)
            required = self.given.hypothesis.required(len(distances))
            edges = join_neighbours(distances * np.exp(noise + noise.T), required)
        rows = [(*edge[:2], _USUAL_LENGTH if edge[2] is None else edge[2]) for edge in edges]
        branches = np.array(rows, BRANCH)
        branches["length"] = branches["length"].clip(SHORTEST_START, 0.9 * LONGEST_BRANCH)
        return branches

    def _compare(self, seedling: _Seedling, grow: Grow) -> Differences:
        """On a resampling of an alignment that the locus makes alone."""
        slot, unborn, generator = seedling
        observed = self.observed[slot]
        if self.loci[slot].fixed_alignment:
            stops = np.append(0, observed.repeats["stop"])
            counts = observed.repeats["count"].repeat(np.diff(stops))
            return compare(np.array(observed.letters), observed.meanings, generator.poisson(counts))
        table = Lineage(self._grow_freely(seedling, grow)).residue_table()
        padded = (
            np.append(unborn.true_letters(taxon, letters, -1), -1)
            for taxon, letters in enumerate(observed.letters)
        )
        letters = np.array([sequence[row] for sequence, row in zip(padded, table, strict=True)])
        return compare(letters, observed.meanings, generator.poisson(np.ones(table.shape[1])))


def _guess_unread(locus: LocusData) -> dict[str, Any]:
    """A snapshot's `unread` and `holes`, which the first sweeps redraw."""
    residues, alphabet = locus.sequences.residues, locus.sequences.alphabet
    sizes = guess_run_lengths(residues, alphabet, locus.holes) if locus.holes else []
    return {
        "unread": guess_unread(residues, alphabet) if locus.open_ends else None,
        "holes": sized_holes(locus.holes, sizes),
    }


def _follow(edges: Sequence[Any], order: Any) -> tuple[Recipe, dict[int, int]]:
    recipe = Recipe(len(order))
    recipe.guided, recipe.order[:] = True, order
    recipe.joins[:], numbers = plan_additions(edges, recipe.order)
    return recipe, numbers


def _scatter_parameters(locus: LocusData, generator: Generator) -> NDArray[np.float64]:
    """Round plausible values: the priors' tails would give useless alignments."""
    model, sites = model_of(locus), count_sites(locus)
    typical = {"gamma": 5.0, "lambda": 0.03, "r": 1 / (1 + max(sites, 1)), "kappa": 2.0}
    typical |= {"rate_shape": 1.0, "invariant": 0.15, "omega": 0.5, "omega_0": 0.2, "omega_2": 3.0}
    typical |= {"omega_foreground": typical["omega"], "double_rate": 0.1, "triple_rate": 0.02}
    typical |= model.law.typical
    if model.has_hot_spots:
        typical |= {"lambda": 0.015, "hot_share": 0.03, "hot_factor": 8.0, "hot_context": 0.5}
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
