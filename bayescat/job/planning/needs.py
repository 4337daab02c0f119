"""What a job will need of memory, disk and time, and refusing one that cannot fit."""

from typing import NamedTuple

from bayescat.data.settings import Settings
from bayescat.data.study import LocusData, Study
from bayescat.errors import InputError
from bayescat.job.planning import limits
from bayescat.model.specification import Model
from bayescat.store.reader import MOST_KEPT, SPARING_EDGES
from bayescat.store.schema import Analysis
from bayescat.summary.convergence.schedule import FIRST_CHECK
from bayescat.tempering.seating import Seating

# Bytes:
_BASE_MEMORY = 220e6  # Python with numba loaded
_VERDICT_MEMORY = 80e6  # the libraries that it loads, and a batch of trees
_A_LOCUS, _A_TAXON = 2.0e6, 100e3  # a locus's working space, whatever its length
_A_REPLICAS_TAXON = 12e3  # for what it learns of changes of topology
_EVENTS_PER_RESIDUE = 0.03  # as in the 5S data; closely related sequences have fewer
# Seconds in a sweep:
_A_RESIDUE, _A_ROW = 0.4e-6, 0.06e-6
_FIXED_SHARE = 0.4  # of that, for a fixed alignment
_USUAL_DRAWS = 1000  # where there is no limit
_SLACK = 1.3  # by which an estimate of memory may be too high


class Needs(NamedTuple):
    """In bytes."""

    memory: float  # of the rank that needs most
    verdict: float  # more on the first
    disk: float


def of(analysis: Analysis, seating: Seating) -> Needs:
    study, settings = analysis.study, analysis.settings
    per_draw = sum(map(_bytes_per_draw, study.loci)) + 24 * len(study.names) * (len(study.loci) > 1)
    replica = _A_REPLICAS_TAXON * len(study.names) + 10 * per_draw
    shares = ([study.loci[number] for number in share] for share in seating.shares)
    memory = max(sum(map(_memory, loci)) + max(map(_shared_memory, loci)) for loci in shares)
    states = settings.runs * (settings.draws or _USUAL_DRAWS)
    return Needs(
        _BASE_MEMORY + memory + replica * seating.most_replicas,
        _verdict_memory(study, states, settings.runs),
        (per_draw + 9 * settings.temperatures) * states,
    )


def sweep_seconds(locus: LocusData) -> float:
    each = _A_RESIDUE + _A_ROW * Model(locus.config, locus.sequences.alphabet).rows
    residues = sum(map(len, locus.sequences.residues))
    return each * residues * (_FIXED_SHARE if locus.fixed_alignment else 1.0)


def fewest_draws(settings: Settings) -> int:
    draws = settings.draws or FIRST_CHECK
    return min(draws, FIRST_CHECK) if settings.until_converged else draws


def seconds_for(analysis: Analysis, draws: int | None = None) -> float:
    """Of CPU time, over all the replicas. By default it is for the job's most draws."""
    settings, sweep = analysis.settings, sum(map(sweep_seconds, analysis.study.loci))
    return sweep * settings.replicas * settings.sweeps_for(draws or settings.draws or _USUAL_DRAWS)


def describe_time(seconds: float) -> str:
    units = (("days", 86400), ("hours", 3600), ("minutes", 60))
    name, size = next((unit for unit in units if seconds >= 2 * unit[1]), ("seconds", 1))
    return f"{max(float(f'{seconds / size:.2g}'), 2):,.0f} {name}"


def check_fit(analysis: Analysis, seating: Seating, neighbours: int) -> None:
    """`neighbours` are the ranks on this node, this one among them."""
    needed, limit = of(analysis, seating).memory, limits.memory()
    if needed * neighbours > _SLACK * limit:
        where = f" on each of this node's {neighbours} ranks" * (neighbours > 1)
        cure = "Run fewer ranks or --cores on a node, ask" if needed < limit else "Ask"
        if len(analysis.study.loci) > seating.shards:
            cure = f"Spread the loci over more ranks and nodes with --shards, or {cure.lower()}"
        raise InputError(
            f"this job needs about {needed / 1e9:,.1f} GB of memory{where}, and {limit / 1e9:,.1f} "
            f"GB are available. {cure} for more memory, or choose a model with fewer rates and "
            "profiles, or less data"
        )


def _memory(locus: LocusData) -> float:
    taxa, lengths = len(locus.taxa), [len(residues) for residues in locus.sequences.residues]
    alphabet = locus.sequences.alphabet
    rows = Model(locus.config, alphabet).rows * (1 + (len(alphabet.states) > 4))  # with `carried`
    fixed = _A_LOCUS + _A_TAXON * taxa
    if locus.fixed_alignment:
        patterns = len(set(zip(*locus.sequences.residues, strict=True)))
        return fixed + 4 * taxa * (rows + 1) * patterns * 8
    rows += 4 * Model(locus.config, alphabet).has_hot_spots  # the anchors, exact and rough
    return fixed + (5 * taxa + 6) * (rows + 1) * 1.25 * max(lengths) * 8


def _shared_memory(locus: LocusData) -> float:
    """What only one locus needs at a time: the tables for aligning, and words while starting."""
    if locus.fixed_alignment:
        return 0.0
    lengths = [len(residues) for residues in locus.sequences.residues]
    table = 24 * max(lengths) * min(max(lengths), 400 + max(lengths) - min(lengths))
    return 2 * table + 128 * len(lengths) * max(lengths)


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
