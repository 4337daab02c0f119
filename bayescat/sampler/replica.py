"""Replicas, and the explorer that advances them: the sampler's face to the rest of the package."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.config import Config
from bayescat.inputs.sequences import Sequences
from bayescat.jit.cache import compiling
from bayescat.jit.compile import entry
from bayescat.jit.structs import BufferFull
from bayescat.model.priors import Priors
from bayescat.model.random import Stream
from bayescat.model.snapshot import SCALAR_PARAMETERS, Snapshot
from bayescat.model.substitution import Substitution
from bayescat.sampler.chain import Capacity, Chain
from bayescat.sampler.packing import Packed, pack, unpack
from bayescat.sampler.start import grow_tree
from bayescat.sampler.sweep import sweep
from bayescat.sampler.tuning import MOVE_NAMES, Tuning

_RECORDED = ["step", "proposed", "accepted"]


@entry
def _advance(chain: Chain, packed: Packed, starting: bool, sweeps: int) -> None:
    """The only call into machine code. One entry, since each would hold its own copy of it all."""
    if starting:
        grow_tree(chain)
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
        moves: Any = self.tuning.moves
        counts = moves[_RECORDED].tolist()
        stream = self.stream.state.tolist()
        return {
            "beta": self.beta,
            "stream": stream,
            "moves": dict(zip(MOVE_NAMES, counts, strict=True)),
        }

    @classmethod
    def restore(cls, state: Snapshot, record: dict[str, Any]) -> "Replica":
        replica = cls(record["beta"], Stream(np.random.SeedSequence(0)), Tuning(), state)
        replica.stream.state[:] = np.array(record["stream"], np.uint64)
        moves: Any = replica.tuning.moves
        for move, name in enumerate(MOVE_NAMES):
            if name in record["moves"]:
                moves[_RECORDED][move] = tuple(record["moves"][name])
        return replica

    def reset_counts(self) -> None:
        moves: Any = self.tuning.moves
        moves["proposed"] = moves["accepted"] = 0


class Explorer:
    """The working memory of one process, shared by its replicas.

    Each call unpacks a snapshot afresh, so no cache outlives it, and the draws cannot depend on
    which process made them or on how large its buffers had grown.
    """

    def __init__(
        self, sequences: Sequences, config: Config, capacity: Capacity | None = None
    ) -> None:
        self.sequences, self.config = sequences, config
        longest = max(map(len, sequences.residues))
        self._allocate(capacity or Capacity(longest + longest // 4 + 16, 32, 1 << 14))

    def _allocate(self, capacity: Capacity) -> None:
        taxa, alphabet = len(self.sequences.names), self.sequences.alphabet
        priors, substitution = Priors(self.config, taxa), Substitution(len(alphabet.states))
        self.capacity = capacity
        self.chain = Chain(taxa, priors, substitution, alphabet.meanings(), capacity)
        self.chain.locus.observe(self.sequences.encoded())
        self.packed = Packed(taxa, capacity.events)

    def compile(self, announce: Callable[[], None]) -> None:
        """Load the machine code. If it has to be made first, call `announce`."""
        with compiling(announce):
            self.start(np.random.SeedSequence(0), 1.0)

    def start(self, seed: np.random.SeedSequence, beta: float) -> Replica:
        stream_seed, start_seed = seed.spawn(2)
        parameters = self._starting_parameters(np.random.default_rng(start_seed))
        unborn = Snapshot(parameters, np.empty(0), np.empty(0))
        replica = Replica(beta, Stream(stream_seed), Tuning(), unborn)
        self._run(replica, starting=True, sweeps=0)
        return replica

    def explore(self, replica: Replica, sweeps: int = 1) -> None:
        self._run(replica, starting=False, sweeps=sweeps)

    def _run(self, replica: Replica, starting: bool, sweeps: int) -> None:
        moves: Any = replica.tuning.moves
        stream_before, moves_before = replica.stream.state.copy(), moves.tobytes()
        while True:
            chain = self.chain
            chain.beta, chain.stream, chain.tuning = replica.beta, replica.stream, replica.tuning
            try:
                if starting:
                    chain.parameters[:] = replica.state.parameters
                else:
                    self.packed.load(replica.state, chain)
                _advance(chain, self.packed, starting, sweeps)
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
        mean_length = np.mean([len(residues) for residues in self.sequences.residues])
        centres = {"gamma": 5.0, "kappa": 2.0, "lambda": 0.03, "r": 1 / mean_length, "r_d": 0.4}
        values = {name: centres[name] * generator.lognormal(0, 0.5) for name in SCALAR_PARAMETERS}
        for name in ("r", "r_d"):
            values[name] /= 1 + values[name]
        values["pi"] = generator.dirichlet(np.full(len(self.sequences.alphabet.states), 20.0))
        values |= self.config.fixed
        return np.array([*(values[name] for name in SCALAR_PARAMETERS), *values["pi"]])
