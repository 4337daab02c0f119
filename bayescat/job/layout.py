"""A plan in words: what will run where, and what it will need."""

from collections import defaultdict

from bayescat.job.orders import Plan
from bayescat.tempering.swaps import owner

_BASE_MEMORY = 200e6  # Python with numba loaded
_EVENTS_PER_RESIDUE = 0.03  # as in the 5S data; closely related sequences have fewer


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe_plan(plan: Plan, ranks: int) -> str:
    sequences, settings = plan.analysis.sequences, plan.analysis.settings
    lengths = [len(residues) for residues in sequences.residues]
    draws = "draws until converged" if settings.draws is None else _counted(settings.draws, "draw")
    lines = [
        f"{len(lengths)} sequences ({sequences.alphabet.name}) of {min(lengths)} to "
        f"{max(lengths)} residues; seed {settings.seed}; store {plan.path}",
        f"{_counted(settings.runs, 'run')} of {_counted(settings.temperatures, 'temperature')} on "
        f"{_counted(ranks, 'rank')}: {_counted(settings.warmup, 'sweep')} of warm-up, "
        f"then {draws}, {_counted(settings.thin, 'sweep')} apart",
    ]
    if ranks > settings.replicas:
        lines.append(f"{_counted(ranks - settings.replicas, 'rank')} will be idle.")
    if plan.checkpoint:
        lines.append(f"Resuming after {_counted(plan.checkpoint.sweeps, 'sweep')}.")
    return "\n".join(lines)


def describe_needs(plan: Plan, ranks: int) -> str:
    sequences, settings = plan.analysis.sequences, plan.analysis.settings
    shares: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number in range(settings.replicas):
        run, level = divmod(number, settings.temperatures)
        shares[owner(number, settings.replicas, ranks)][run + 1].append(level + 1)
    lines = [
        f"  rank {rank}: "
        + "; ".join(f"run {run}, {_span(levels)}" for run, levels in share.items())
        for rank, share in shares.items()
    ]
    taxa, lengths = len(sequences.names), [len(residues) for residues in sequences.residues]
    rows = len(sequences.alphabet.states) * plan.analysis.config.model["rate_categories"]
    profiles = 4 * taxa * (rows + 1) * 1.25 * max(lengths) * 8
    table = 24 * max(lengths) * min(max(lengths), 400 + max(lengths) - min(lengths))
    words = 128 * taxa * max(lengths)  # while starting
    memory = _BASE_MEMORY + profiles + 2 * table + words
    per_draw = (
        8 * (16 + settings.temperatures) + 24 * taxa + 11 * _EVENTS_PER_RESIDUE * sum(lengths)
    )
    disk = per_draw * settings.runs * (settings.draws or 1000)
    lines.append(f"Memory: about {memory / 1e6:,.0f} MB a rank.")
    lines.append(f"Disk: about {disk / 1e6:,.1f} MB{'' if settings.draws else ' per 1,000 draws'}.")
    return "\n".join(lines)


def _span(levels: list[int]) -> str:
    if len(levels) == 1:
        return f"temperature {levels[0]}"
    return f"temperatures {levels[0]} to {levels[-1]}"
