"""A plan in words: what will run where, and what it will need."""

from collections import defaultdict

from bayescat.data.settings import Settings
from bayescat.data.study import LocusData, Study
from bayescat.inputs.study.coverage import describe_coverage
from bayescat.job.planning import needs
from bayescat.job.running.orders import Plan


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _describe_locus(locus: LocusData, study: Study) -> str:
    lengths = [len(residues) for residues in locus.ungapped.residues]
    return (
        f"{len(lengths)} sequences ({locus.sequences.alphabet.title}) of {min(lengths)} to "
        f"{max(lengths)} residues"
        + ", open ends" * (locus.config.model["ends"] == "open")
        + ", fixed alignment" * locus.fixed_alignment
        + ("" if locus.like is None else f", like {study.loci[locus.like].name}")
    )


def _describe_study(study: Study, tail: str) -> list[str]:
    if len(study.loci) == 1:
        return [f"{_describe_locus(study.loci[0], study)}; {tail}"]
    width = max(len(locus.name) for locus in study.loci)
    return [
        f"{len(study.loci)} loci on one tree of {len(study.names)} taxa; {tail}",
        *(
            f"{number:>4} {locus.name:<{width}}  {_describe_locus(locus, study)}"
            for number, locus in enumerate(study.loci, 1)
        ),
        *describe_coverage(study),
    ]


def _describe_length(settings: Settings) -> str:
    if not settings.until_converged:
        return _counted(settings.draws or 0, "draw")
    return "draws until converged" + (f" (at most {settings.draws:,})" if settings.draws else "")


def describe_plan(plan: Plan, ranks: int) -> str:
    settings, seating = plan.analysis.settings, plan.seating
    ladder = _counted(settings.temperatures, "temperature")
    ladder += f", each in {seating.shards:,} shards," * (seating.shards > 1)
    ranks = max(ranks, seating.busy_ranks)
    lines = [
        *_describe_study(plan.analysis.study, f"seed {settings.seed}; store {plan.path}"),
        f"{_counted(settings.runs, 'run')} of {ladder} "
        f"on {_counted(ranks, 'rank')}: {_counted(settings.warmup, 'sweep')} of warm-up, "
        f"then {_describe_length(settings)}, {_counted(settings.thin, 'sweep')} apart",
    ]
    if ranks > seating.busy_ranks:
        lines.append(f"{_counted(ranks - seating.busy_ranks, 'rank')} will be idle.")
    if plan.checkpoint:
        lines.append(f"Resuming after {_counted(plan.checkpoint.sweeps, 'sweep')}.")
    return "\n".join(lines)


def _describe_rank(plan: Plan, rank: int) -> str:
    levels = defaultdict(list)
    for number in plan.seating.replicas_of(rank):
        run, level = divmod(number, plan.analysis.settings.temperatures)
        levels[run + 1].append(level + 1)
    runs = (f"run {run}, {_span(held)}" for run, held in levels.items())
    line = f"  rank {rank}: {'; '.join(runs)}"
    if plan.seating.shards > 1:
        loci = len(plan.seating.loci_of(rank))
        line += f"; shard {rank % plan.seating.shards + 1}, with {loci:,} of the loci"
    return line


def describe_needs(plan: Plan) -> str:
    settings = plan.analysis.settings
    lines = [_describe_rank(plan, rank) for rank in range(plan.seating.busy_ranks)]
    memory, verdict, disk = needs.of(plan.analysis, plan.seating)
    lines.append(
        f"Memory: about {memory / 1e6:,.0f} MB a rank, and {verdict / 1e6:,.0f} MB more on the "
        f"first for the verdict{'' if settings.draws else ' on 1,000 draws'}."
    )
    lines.append(f"Disk: about {disk / 1e6:,.1f} MB{'' if settings.draws else ' per 1,000 draws'}.")
    least = needs.describe_time(needs.seconds_for(plan.analysis, needs.fewest_draws(settings)))
    time = f"roughly {least} in all"
    if settings.until_converged:
        most = needs.describe_time(needs.seconds_for(plan.analysis))
        time += f" to the first check, and {most} for {settings.draws or 1000:,} draws"
    lines.append(f"CPU time: {time}, or more with many indels.")
    return "\n".join(lines)


def _span(levels: list[int]) -> str:
    if len(levels) == 1:
        return f"temperature {levels[0]}"
    return f"temperatures {levels[0]} to {levels[-1]}"
