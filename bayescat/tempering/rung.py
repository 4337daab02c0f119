"""A replica's place on a ladder, and what is counted there."""

from dataclasses import asdict, dataclass, field
from typing import Any

from bayescat.model.state import State
from bayescat.sampler.replica import Replica


@dataclass
class SwapCounts:
    """Of swaps with the next hotter rung, since the ladder last changed."""

    attempts: int = 0
    rejection: float = 0.0  # summed probabilities
    round_trips: int = 0  # counted on the cold rung

    @property
    def rejection_rate(self) -> float:
        return self.rejection / max(self.attempts, 1)


@dataclass
class Rung:
    run: int
    level: int  # 0 is cold
    replica: Replica
    lineage: int  # of the state: the level at which it started
    heading: int = 0  # of the state: +1 once it has been cold, then −1 once it has been hottest
    counts: SwapCounts = field(default_factory=SwapCounts)

    def record(self) -> dict[str, Any]:
        """All but the state, as JSON values."""
        place = {"lineage": self.lineage, "heading": self.heading, "swaps": asdict(self.counts)}
        return self.replica.record() | place

    @classmethod
    def restore(cls, run: int, level: int, state: State, record: dict[str, Any]) -> "Rung":
        replica = Replica.restore(state, record)
        lineage = record.get("lineage", level)  # formats 1 to 3 have none
        return cls(run, level, replica, lineage, record["heading"], SwapCounts(**record["swaps"]))
