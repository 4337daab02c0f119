"""A replica: one chain at one temperature, with all that it has learnt."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayescat.model.random import Stream
from bayescat.model.state import State
from bayescat.sampler.adaptation.effort import BatchMeans
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.rearranging.priorities import blank_table, table_as_text, table_from_text
from bayescat.sampler.scouting.notes import ScoutNotes
from bayescat.sampler.shards.team import ALONE, Team
from bayescat.sampler.sweep import MOVE_NAMES, MOVES

_RECORDED = ["step", "proposed", "accepted"]


@dataclass
class Replica:
    """All that decides a replica's future. A swap exchanges `state` and nothing else."""

    beta: float
    stream: Stream
    tuning: Tuning
    state: State
    batch_means: BatchMeans = field(default_factory=BatchMeans)
    learning: bool = False
    searching: bool = False
    scout_notes: ScoutNotes = field(default_factory=ScoutNotes)
    moment: tuple[int, int] | None = None  # the next sweep and the warm-up, as last told
    priority_table: Any = field(init=False)  # the table

    def __post_init__(self) -> None:
        self.priority_table = blank_table((len(self.state.branches) + 3) // 2)

    @property
    def moves(self) -> Any:
        """[locus, move]."""
        table: Any = self.tuning.moves
        return table.reshape(-1, len(MOVES))

    def merge_tuning(self, team: Team) -> None:
        """A shard tunes only its own loci's moves. Call this before `record`."""
        if team.size > 1:
            words = self.moves.view(np.int64)
            words[np.setdiff1d(range(len(words)), team.held(len(words)))] = 0
            team.add_up(words.reshape(-1))

    def record(self) -> dict[str, Any]:
        """All but the state, as JSON values. Moves go by name, so later releases can read it."""
        table = self.moves
        counts = table["proposed"].sum(axis=0).tolist(), table["accepted"].sum(axis=0).tolist()
        rows = zip(table["step"][0].tolist(), *counts, strict=True)
        return {
            "beta": self.beta,
            "stream": self.stream.state.tolist(),
            "moves": dict(zip(MOVE_NAMES, rows, strict=True)),
            "steps": dict(zip(MOVE_NAMES, table["step"][1:].T.tolist(), strict=True)),
            "weights": dict(zip(MOVE_NAMES, table["weight"].T.tolist(), strict=True)),
            "priorities": dict(zip(MOVE_NAMES, table["priority"][0].tolist(), strict=True)),
            "prospects": table_as_text(self.priority_table),
            "watch": self.batch_means.record(),
            **self.scout_notes.record(),
        }

    @classmethod
    def restore(cls, state: State, record: dict[str, Any]) -> "Replica":
        tuning = Tuning(MOVES, len(state.loci))
        replica = cls(record["beta"], Stream(np.random.SeedSequence(0)), tuning, state)
        replica.stream.state[:] = np.array(record["stream"], np.uint64)
        for move, name in enumerate(MOVE_NAMES):
            if name in record["moves"]:
                replica.moves[_RECORDED][0, move] = tuple(record["moves"][name])
            if name in record.get("steps", ()):
                replica.moves["step"][1:, move] = record["steps"][name]
            if name in record.get("weights", ()):
                replica.moves["weight"][:, move] = record["weights"][name]
            if name in record.get("priorities", ()):
                replica.moves["priority"][0, move] = record["priorities"][name]
        if "prospects" in record:
            replica.priority_table = table_from_text(record["prospects"])
        replica.batch_means = BatchMeans(record.get("watch"))
        replica.scout_notes = ScoutNotes.restore(record)
        return replica

    def adapt(self, sweep: int, warmup: int, team: Team = ALONE) -> None:
        """Call before each sweep. Steps, weights and priorities change during warm-up only."""
        self.moment = sweep, warmup
        self.tuning.gain = 0.5 / (sweep + 4) ** 0.6 if sweep < warmup else 0
        self.learning, self.searching = warmup // 8 <= sweep < warmup, sweep < warmup // 3
        if sweep < warmup:
            weights = self.batch_means.see(self.state, sweep, warmup, self.scout_notes.lag(), team)
            if weights is not None:
                self.moves["weight"] = weights

    def reset_counts(self) -> None:
        self.moves["proposed"] = self.moves["accepted"] = 0
