"""How many cores a job takes when no launcher started it. This never changes a draw."""

from bayescat.errors import Note
from bayescat.job.planning import limits, needs
from bayescat.job.planning.sharding import Dealer
from bayescat.job.request import Request
from bayescat.job.running.orders import Plan
from bayescat.store.schema import Analysis
from bayescat.tempering.seating import Seating

_LAUNCH_SECONDS = 1.0  # by which other processes delay a job
_WORTH_A_CORE = 1.1  # more are taken only if the job would otherwise be this much longer


def seat(request: Request, analysis: Analysis, dealer: Dealer, ranks: int, note: Note) -> Seating:
    """On a launcher's ranks, or else on cores. Under --each, a gene has one."""
    if ranks > 1 and request.cores:
        note(f"--cores is not used, since the launcher has started {ranks:,} ranks.")
    if ranks == 1 and not request.is_gene:
        if not (request.cores or request.shards):
            return _on_fewest_cores(analysis, dealer, note)
        ranks = request.cores or limits.cores()
    return dealer.seat(analysis.settings.replicas, ranks, request.shards, note)


def _on_fewest_cores(analysis: Analysis, dealer: Dealer, note: Note) -> Seating:
    """That fit in memory, and are nearly as quick as any."""
    replicas = analysis.settings.replicas
    alone = dealer.seat(replicas, 1, None, note)
    memory, verdict, _ = needs.of(analysis, alone)
    most = min(limits.cores(), int((limits.memory() - verdict) // memory))
    seatings = [alone, *(dealer.seat(replicas, cores, None, note) for cores in range(2, most + 1))]
    sweeps = analysis.settings.sweeps_for(needs.fewest_draws(analysis.settings))

    def seconds(seating: Seating) -> float:
        return sweeps * dealer.seconds(seating) + _LAUNCH_SECONDS * (seating.busy_ranks > 1)

    enough = _WORTH_A_CORE * min(map(seconds, seatings))
    return next(seating for seating in seatings if seconds(seating) <= enough)


def cores_for_genes(largest: Plan, genes: int) -> int:
    """Each core analyses a gene, and judges it."""
    alone = needs.of(largest.analysis, largest.seating)
    room = int(limits.memory() // (alone.memory + alone.verdict))
    return max(min(limits.cores(), room, genes), 1)
