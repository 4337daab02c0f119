"""A plan in words: what will run where, and what it will need."""

from collections import defaultdict

from bayescat.inputs.coverage import describe_coverage
from bayescat.inputs.study import LocusData, Study
from bayescat.job.orders import Plan
from bayescat.model.specification import Model
from bayescat.store.reader import MOST_KEPT, SPARING_EDGES
from bayescat.tempering.swaps import owner

_BASE_MEMORY = 200e6  # Python with numba loaded
_VERDICT_MEMORY = 80e6  # the libraries that it loads, and a batch of trees
_EVENTS_PER_RESIDUE = 0.03  # as in the 5S data; closely related sequences have fewer


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _describe_locus(locus: LocusData, study: Study) -> str:
    lengths = [len(residues) for residues in locus.ungapped.residues]
    return (
        f"{len(lengths)} sequences ({locus.sequences.alphabet.title}) of {min(lengths)} to "
        f"{max(lengths)} residues"
        + ", open ends" * locus.open_ends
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


def describe_plan(plan: Plan, ranks: int) -> str:
    settings = plan.analysis.settings
    draws = "draws until converged" if settings.draws is None else _counted(settings.draws, "draw")
    lines = [
        *_describe_study(plan.analysis.study, f"seed {settings.seed}; store {plan.path}"),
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
    study, settings = plan.analysis.study, plan.analysis.settings
    shares: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number in range(settings.replicas):
        run, level = divmod(number, settings.temperatures)
        shares[owner(number, settings.replicas, ranks)][run + 1].append(level + 1)
    lines = [
        f"  rank {rank}: "
        + "; ".join(f"run {run}, {_span(levels)}" for run, levels in share.items())
        for rank, share in shares.items()
    ]
    memory = _BASE_MEMORY + sum(map(_memory, study.loci))
    per_draw = 9 * settings.temperatures + sum(map(_bytes_per_draw, study.loci))
    per_draw += 24 * len(study.names) * (len(study.loci) > 1)
    states = settings.runs * (settings.draws or 1000)
    disk, verdict = per_draw * states, _verdict_memory(study, states, settings.runs)
    lines.append(
        f"Memory: about {memory / 1e6:,.0f} MB a rank, and {verdict / 1e6:,.0f} MB more on the "
        f"first for the verdict{'' if settings.draws else ' on 1,000 draws'}."
    )
    lines.append(f"Disk: about {disk / 1e6:,.1f} MB{'' if settings.draws else ' per 1,000 draws'}.")
    return "\n".join(lines)


def _memory(locus: LocusData) -> float:
    taxa, lengths = len(locus.taxa), [len(residues) for residues in locus.sequences.residues]
    alphabet = locus.sequences.alphabet
    rows = Model(locus.config, alphabet).rows * (1 + (len(alphabet.states) > 4))  # with `carried`
    if locus.fixed_alignment:
        patterns = len(set(zip(*locus.sequences.residues, strict=True)))
        return 4 * taxa * (rows + 1) * patterns * 8
    profiles = 4 * taxa * (rows + 1) * 1.25 * max(lengths) * 8
    table = 24 * max(lengths) * min(max(lengths), 400 + max(lengths) - min(lengths))
    words = 128 * taxa * max(lengths)  # while starting
    return profiles + 2 * table + words


def _sampled_residues(locus: LocusData) -> int:
    return 0 if locus.fixed_alignment else sum(map(len, locus.sequences.residues))


def _verdict_memory(study: Study, states: int, runs: int) -> float:
    """It holds a batch of draws, one locus's homologies, and a little for each draw.

    With several loci, it also keeps the 200 draws of each run whose alignments it compares.
    """
    residues = list(map(_sampled_residues, study.loci))
    edges = 2 * sum(len(locus.taxa) for locus in study.loci)
    history = 64 * edges + 24 * _EVENTS_PER_RESIDUE * sum(residues)
    batch = 2 * history * min(states, max(SPARING_EDGES / edges, runs))
    kept = min(history * min(states, 200 * runs), MOST_KEPT) * (len(study.loci) > 1)
    each = 400 * len(study.loci) + len(study.names)  # scalars, and a bit for each common split
    return _VERDICT_MEMORY + batch + kept + 600 * max(residues) + states * each


def _bytes_per_draw(locus: LocusData) -> float:
    residues = _sampled_residues(locus)
    return (
        8 * 16 + (24 + 2 * locus.open_ends) * len(locus.taxa) + 11 * _EVENTS_PER_RESIDUE * residues
    )


def _span(levels: list[int]) -> str:
    if len(levels) == 1:
        return f"temperature {levels[0]}"
    return f"temperatures {levels[0]} to {levels[-1]}"
