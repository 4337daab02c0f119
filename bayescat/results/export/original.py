"""The RES… files of the original BayesCAT, for scripts that read them."""

import functools
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from bayescat.data.study import Study
from bayescat.errors import InputError
from bayescat.model.indels.lineage import taxa_below
from bayescat.model.parameters import GAMMA
from bayescat.model.priors import Priors, TreePrior, log_prior, log_tree_prior
from bayescat.model.snapshot import Snapshot
from bayescat.summary.draws.reads import has_fragments
from bayescat.summary.draws.walking import each_state, each_table
from bayescat.summary.posterior import Posterior
from bayescat.writing.outputs import Files

MOST_TAXA = 14  # for the files that have a column for every possible split: 8,191 columns
_SCALARS = {
    "RESmGamma": "gamma", "RESmKappa": "kappa", "RESmLambda": "lambda", "RESmMu": "mu",
    "RESmR": "r", "RESmRd": "r_d", "RESmRi": "r_i", "RESmtotalEdgeLen": "tree_length",
    "RESloglikeliData": "log_likelihood",
}  # fmt: skip
_OF_DRAWS = "RESloglikeliEdges", "RESloglikeliIDH", "RESmnumI", "RESmnumD", "REStree", "REStreeBL"
_OF_SPLITS = "RESmedgeLen", "RESmnumIinAll", "RESmnumDinAll", "RESIleninAll", "RESDleninAll"
_PRIORS = {
    "alpha_gamma": ("gamma", "alpha"), "alpha_kappa": ("kappa", "alpha"),
    "alpha_lambda": ("lambda", "rate"), "alpha_": ("pi", "alpha"), "alpha_r": ("r", "alpha"),
    "beta_r": ("r", "beta"), "alpha_rd": ("r_d", "alpha"), "beta_rd": ("r_d", "beta"),
}  # fmt: skip


def _check_exportable(study: Study) -> None:
    if len(study.loci) > 1:
        found = f"{len(study.loci)} loci"
    elif has_fragments(study.loci[0]) or study.loci[0].fixed_alignment:
        found = "open ends" if study.loci[0].open_ends else "a fixed alignment"
    else:
        return
    raise InputError(
        "the original's files hold one locus with a sampled alignment and no fragments, and this "
        f"store has {found}; use the standard format"
    )


def original_files(posterior: Posterior) -> Files:
    """The original makes one run. The first goes in the folder, the others in folders within."""
    _check_exportable(posterior.study)
    taxa = len(posterior.taxa)
    if taxa > MOST_TAXA:
        warnings.warn(
            f"with more than {MOST_TAXA} taxa, the files that have a column for every possible "
            "split are left out; the standard export's splits.tsv has their means",
            stacklevel=3,
        )
    for run in range(posterior.reader.analysis.settings.runs):
        files = _run_files(posterior, run, list(_all_splits(taxa)) if taxa <= MOST_TAXA else [])
        yield from ((f"run{run + 1}/{name}" if run else name, content) for name, content in files)


def _all_splits(taxa: int) -> Iterator[tuple[int, ...]]:
    for size in range(1, taxa // 2 + 1):
        for side in itertools.combinations(range(taxa), size):
            if 2 * size < taxa or side[0] == 0:
                yield side


def _spaced(values: Iterable[Any]) -> str:
    return "".join(f"{value:g} " for value in values)


def _run_files(posterior: Posterior, run: int, splits: list[tuple[int, ...]]) -> Files:
    scalars = {name: values[run] for name, values in posterior.reader.scalars().items()}
    for file, name in _SCALARS.items():
        if name in scalars:
            yield file, _spaced(scalars[name]).encode
    frequencies = zip(*(v for name, v in scalars.items() if name.startswith("pi_")), strict=True)
    yield "RESmP", lambda: (_spaced(row) + "\n" for row in frequencies)
    yield "RES", lambda: _header(posterior, splits)
    yield "RESAlignment", lambda: _alignments(posterior, run)
    draws = functools.cache(lambda: _all_entries(posterior, run, splits))

    def entries(file: str) -> Iterator[str]:
        return (draw[file] for draw in draws())

    for file in _OF_DRAWS + (_OF_SPLITS if splits else ()):
        yield file, functools.partial(entries, file)


def _all_entries(
    posterior: Posterior, run: int, splits: list[tuple[int, ...]]
) -> list[dict[str, str]]:
    reader, taxa = posterior.reader, len(posterior.taxa)
    model = posterior.locus(0).model
    priors = Priors(model), TreePrior(model, taxa, reader.analysis.start.fixed_topology)
    masks = [sum(1 << taxon for taxon in side) for side in splits]
    masks = [mask ^ ((1 << taxa) - 1) if mask & 1 else mask for mask in masks]
    return [_draw_entries(state, priors, masks) for state in each_state(reader, run)]


def _interval(posterior: Posterior) -> tuple[int, int]:
    """Between draws, and of warm-up, in the iterations of the command line that made the run."""
    settings = posterior.reader.analysis.settings
    interval, burnin = settings.original_counts or (settings.thin, settings.warmup)
    return interval, burnin


def _header(posterior: Posterior, splits: list[tuple[int, ...]]) -> list[str]:
    reader, (interval, burnin) = posterior.reader, _interval(posterior)
    lines = [
        f"inputfile : {reader.path.name}",
        f"seed : {reader.analysis.settings.seed}",
        f"number of iterations : {reader.draws * interval}",
        f"number of iterations as burn in : {burnin}",
        f"interval size for sampling : {interval}",
    ]
    for label, (name, key) in _PRIORS.items():
        value = posterior.study.loci[0].config.priors.get(name, {}).get(key)
        if isinstance(value, list):
            states = posterior.study.loci[0].sequences.alphabet.states
            lines += [f"{label}{s} : {alpha:g}" for s, alpha in zip(states, value, strict=True)]
        elif value is not None:
            lines.append(f"{label} : {value:g}")
    return [f"{line}\n" for line in (*lines, f"numSplits {len(splits)}", *map(_spaced, splits), "")]


def _alignments(posterior: Posterior, run: int) -> Iterator[str]:
    interval, _ = _interval(posterior)
    for draw, table in enumerate(each_table(posterior.reader, run, None, 0, written=True)):
        yield f">alignment {draw * interval}\n"
        yield from (_spaced(column) + "\n" for column in table.T.tolist())


def _draw_entries(
    state: Snapshot, priors: tuple[Priors, TreePrior], masks: list[int]
) -> dict[str, str]:
    """Events run away from the last taxon's neighbour, as the original has them."""
    lengths, below = state.edges["length"].tolist(), taxa_below(state)
    last, changes, first = (len(below) + 1) // 2, {}, 0
    for mask, edge in zip(below, state.edges, strict=True):
        sizes = state.events["change"][first : first + edge["events"]].tolist()
        changes[mask] = [-c for c in sizes[::-1]] if mask >> last and mask != 1 << last else sizes
        first += edge["events"]
    inserted = {mask: [c for c in sizes if c > 0] for mask, sizes in changes.items()}
    deleted = {mask: [-c for c in sizes if c < 0] for mask, sizes in changes.items()}
    gamma, length_of = state.parameters[GAMMA], dict(zip(below, lengths, strict=True))
    log_edges = len(lengths) * math.log(gamma) - gamma * sum(lengths)
    log_priors = log_prior(priors[0], state.parameters) + log_tree_prior(priors[1], gamma)
    log_rest = state.log_likelihood + log_edges + log_priors
    plain, measured = _trees(length_of, last)
    entries = {
        "RESloglikeliEdges": _spaced([log_edges]),
        "RESloglikeliIDH": _spaced([state.log_posterior - log_rest]),
        "RESmnumI": _spaced([sum(map(len, inserted.values()))]),
        "RESmnumD": _spaced([sum(map(len, deleted.values()))]),
        "REStree": plain,
        "REStreeBL": measured,
    }
    if masks:
        entries["RESmedgeLen"] = _spaced(length_of.get(mask, -1) for mask in masks) + "\n"
        for letter, sizes in (("I", inserted), ("D", deleted)):
            counts = (len(sizes[mask]) if mask in sizes else -1 for mask in masks)
            entries[f"RESmnum{letter}inAll"] = _spaced(counts) + "\n"
            listed = (_spaced(sizes.get(mask, ())) + ";" for mask in masks)
            entries[f"RES{letter}leninAll"] = "".join(listed) + "\n"
    return entries


def _trees(length_of: dict[int, float], last: int) -> tuple[str, str]:
    """Taxa are numbered from 1, and the tree hangs from the last one."""
    everyone = (2 << last) - 1
    clades = {mask ^ everyone if mask >> last else mask: v for mask, v in length_of.items()}
    tops: dict[int, tuple[str, str]] = {}
    for mask in sorted(clades, key=int.bit_count):
        inside = [tops.pop(t) for t in sorted((t for t in tops if t & mask), key=lambda t: t & -t)]
        joined = ["(" + ",".join(parts) + ")" for parts in zip(*inside, strict=True)]
        plain, measured = joined or [str(mask.bit_length())] * 2
        tops[mask] = plain, f"{measured}:{clades[mask]:g}"
    ((plain, measured),) = tops.values()
    return f"({plain},{last + 1});\n", f"({measured},{last + 1}:0);;\n"
