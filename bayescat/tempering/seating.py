"""Which rank holds which loci of which replicas."""

from typing import NamedTuple


class Seating(NamedTuple):
    """Consecutive ranks form a team, with one for each shard. Ranks beyond the last team are idle.

    Replicas are numbered by run, then by level, and dealt to the teams in consecutive blocks.
    """

    replicas: int
    teams: int  # no more than the replicas
    shares: tuple[tuple[int, ...], ...]  # the loci of each shard

    @property
    def shards(self) -> int:
        return len(self.shares)

    @property
    def busy_ranks(self) -> int:
        return self.teams * self.shards

    @property
    def most_replicas(self) -> int:
        """Of any team."""
        return -(-self.replicas // self.teams)

    def replicas_of(self, rank: int) -> range:
        team = rank // self.shards
        first, stop = (-(-number * self.replicas // self.teams) for number in (team, team + 1))
        return range(first, min(stop, self.replicas))

    def loci_of(self, rank: int) -> tuple[int, ...]:
        return self.shares[rank % self.shards]

    def counterpart(self, rank: int, replica: int) -> int:
        """The rank that holds the same loci of that replica."""
        return replica * self.teams // self.replicas * self.shards + rank % self.shards
