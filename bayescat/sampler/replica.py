"""Replicas, and the explorer that advances them: the sampler's face to the rest of the package."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba import config, typeof
from numpy.typing import NDArray

from bayescat.inputs.sequences import Sequences
from bayescat.inputs.start import Start
from bayescat.jit.cache import compiling
from bayescat.jit.compile import entry
from bayescat.jit.structs import BufferFull
from bayescat.model.random import Stream
from bayescat.model.snapshot import Snapshot
from bayescat.model.specification import Model
from bayescat.sampler.chain import Chain
from bayescat.sampler.packing import Packed, pack, unpack
from bayescat.sampler.starting.given import plan_additions, with_alignment, with_lengths
from bayescat.sampler.starting.grow import Recipe, grow_tree
from bayescat.sampler.starting.neighbours import nearest_earlier, outward_order, word_similarity
from bayescat.sampler.sweep import MOVE_NAMES, MOVES, sweep
from bayescat.sampler.tuning import Tuning
from bayescat.sampler.workspaces import Capacity

_RECORDED = ["step", "proposed", "accepted"]


@entry
def _advance(chain: Chain, packed: Packed, recipe: Recipe, starting: bool, sweeps: int) -> None:
    """The only call into machine code. One entry, since each would hold its own copy of it all."""
    if starting:
        grow_tree(chain, recipe)
    else:
        unpack(packed, chain)
    for _ in range(sweeps):
        sweep(chain)
    pack(chain, packed)


@dataclass
class Replica:
    """All that decides a replica's future. A swap exchanges `state` and nothing else."""

    beta: float
    stream: Stream
    tuning: Tuning
    state: Snapshot

    def record(self) -> dict[str, Any]:
        """All but the state, as JSON values. Moves go by name, so later releases can read it."""
        moves: Any = self.tuning.dials
        counts = moves[_RECORDED].tolist()
        stream = self.stream.state.tolist()
        return {
            "beta": self.beta,
            "stream": stream,
            "moves": dict(zip(MOVE_NAMES, counts, strict=True)),
        }

    @classmethod
    def restore(cls, state: Snapshot, record: dict[str, Any]) -> "Replica":
        replica = cls(record["beta"], Stream(np.random.SeedSequence(0)), Tuning(MOVES), state)
        replica.stream.state[:] = np.array(record["stream"], np.uint64)
        moves: Any = replica.tuning.dials
        for move, name in enumerate(MOVE_NAMES):
            if name in record["moves"]:
                moves[_RECORDED][move] = tuple(record["moves"][name])
        return replica

    def reset_counts(self) -> None:
        moves: Any = self.tuning.dials
        moves["proposed"] = moves["accepted"] = 0


class Explorer:
    """The working memory of one process, shared by its replicas.

    Each call unpacks a snapshot afresh, so no cache outlives it, and the draws cannot depend on
    which process made them or on how large its buffers had grown.
    """

    def __init__(
        self, sequences: Sequences, model: Model, start: Start, capacity: Capacity | None = None
    ) -> None:
        self.sequences, self.model, self.given = sequences, model, start
        self.recipe, self._letters = Recipe(len(sequences.names)), sequences.encoded()
        longest = max(map(len, sequences.residues))
        residues = longest + longest // 4 + 16
        self._allocate(capacity or Capacity(residues, 32, 1 << 14, 4 * residues))

    def _allocate(self, capacity: Capacity) -> None:
        taxa, self.capacity = len(self.sequences.names), capacity
        self.chain = Chain(self.model, taxa, self.given.fixed_topology, capacity)
        self.chain.locus.observe(self._letters)
        self.packed = Packed(taxa, capacity.events)

    def observe(self, letters: list[NDArray[np.int64]]) -> None:
        """Change to other encoded sequences, as many and no longer."""
        self._letters = letters
        self.chain.locus.observe(letters)

    def compile(self, announce: Callable[[], None]) -> None:
        """Load the machine code. If it has to be made first, call `announce`."""
        with compiling(announce):
            if not config.DISABLE_JIT:
                arguments = self.chain, self.packed, self.recipe, True, 0
                _advance.compile(tuple(map(typeof, arguments)))  # type: ignore[attr-defined]

    def start(self, seed: np.random.SeedSequence, beta: float) -> Replica:
        stream_seed, start_seed = seed.spawn(2)
        generator, recipe, given = np.random.default_rng(start_seed), self.recipe, self.given
        unborn = Snapshot(self._starting_parameters(generator), np.empty(0), np.empty(0))
        replica = Replica(beta, Stream(stream_seed), Tuning(MOVES), unborn)
        recipe.guided = bool(given.tree)
        if given.tree:
            recipe.order[:] = generator.permutation(len(recipe.order))
            recipe.joins[:], numbers = plan_additions(given.tree, recipe.order)
        else:
            similarity = word_similarity(self._letters, self.model.alphabet.meanings())
            recipe.order[:] = outward_order(similarity, generator)
            recipe.joins[:] = nearest_earlier(similarity, recipe.order)
        self._run(replica, starting=True, sweeps=0)
        if given.tree:
            replica.state = with_lengths(replica.state, given.tree, numbers)
        if given.alignment:
            unit_sizes = bool(self.chain.locus.indels.sizes.unit)
            replica.state = with_alignment(replica.state, given.alignment, unit_sizes, generator)
        self.explore(replica, sweeps=0)  # brings its densities up to date
        return replica

    def explore(self, replica: Replica, sweeps: int = 1) -> None:
        self._run(replica, starting=False, sweeps=sweeps)

    def _run(self, replica: Replica, starting: bool, sweeps: int) -> None:
        moves: Any = replica.tuning.dials
        stream_before, moves_before = replica.stream.state.copy(), moves.tobytes()
        while True:
            chain = self.chain
            chain.beta, chain.stream, chain.tuning = replica.beta, replica.stream, replica.tuning
            try:
                if starting:
                    chain.parameters[:] = replica.state.parameters
                else:
                    self.packed.load(replica.state, chain)
                _advance(chain, self.packed, self.recipe, starting, sweeps)
            except BufferFull as full:
                # Replaying the same random numbers makes the interruption invisible.
                replica.stream.state[:] = stream_before
                moves[:] = np.frombuffer(moves_before, moves.dtype)
                (name,) = full.args
                self._allocate(self.capacity._replace(**{name: 2 * getattr(self.capacity, name)}))
            else:
                replica.state = self.packed.snapshot(chain)
                return

    def _starting_parameters(self, generator: np.random.Generator) -> NDArray[np.float64]:
        """Scattered round plausible values: the priors' tails would give useless alignments."""
        mean_length = float(np.mean([len(residues) for residues in self.sequences.residues]))
        typical = {"gamma": 5.0, "lambda": 0.03, "r": 1 / (1 + max(mean_length, 1)), "kappa": 2.0}
        typical |= {"rate_shape": 1.0, **self.model.law.typical}
        terms = self.model.terms
        values: dict[str, Any] = {}
        for name, (low, high) in terms.scalars.items():
            scaled = (typical[name] - low) * generator.lognormal(0, 0.5)
            values[name] = scaled / (1 - typical[name] + scaled) if high == 1 else low + scaled
        for name, members in terms.simplices.items():
            values[name] = generator.dirichlet(np.full(len(members), 20.0))
        return self.model.vector(values)
