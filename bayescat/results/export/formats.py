"""Choosing the kind of export, and checking the whole request before anything is worked out."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from bayescat.data.names import nearest_name
from bayescat.data.study import Study
from bayescat.errors import InputError
from bayescat.results.export.samples import FOLDER, check_samples, sample_files
from bayescat.results.export.standard import Selection, ancestor_files, standard_files
from bayescat.results.export.trees import OF_UNSETTLED_TREES
from bayescat.summary.alignments.alignment import check_gap_weight
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.names import label, quote
from bayescat.writing.outputs import Files, Ledger, check_folder, write_outputs

_LEDGER = ".bayescat-export.json"
_KINDS = (
    "trees", "logs", "alignment", "draws", "indels", "selection", "ancestors", "homologies",
    "samples",
)  # fmt: skip
_MOST_PAIRINGS = 400_000  # of a locus's residues with its other sequences, for about 10 MB


def _named_kinds(only: str | Iterable[str]) -> set[str]:
    listed = only if isinstance(only, str) else ",".join(map(str, only))
    kinds = {kind.strip().lower() for kind in listed.split(",")} - {""}
    if not kinds or kinds - set(_KINDS):
        wrong = min(kinds - set(_KINDS), default="")
        nearest = f"The nearest to {wrong!r} is {nearest_name(wrong, _KINDS)}. " if wrong else ""
        raise InputError(f"--only takes kinds of file. {nearest}They are {', '.join(_KINDS)}")
    return kinds


def _usual_kinds(study: Study) -> set[str]:
    """All, but for homologies if they are many, since they grow with the square of the taxa."""
    sizes = (sum(map(len, locus.ungapped.residues)) * (len(locus.taxa) - 1) for locus in study.loci)
    if max(sizes) <= _MOST_PAIRINGS:
        return set(_KINDS)
    warnings.warn(
        "homology.probs is left out, since it would be large. To write it, give --only homologies.",
        stacklevel=5,
    )
    return set(_KINDS) - {"homologies"}


def _kinds(
    study: Study, only: str | Iterable[str] | None, samples: int | None, mask: float | None
) -> set[str]:
    if only is None:
        return _usual_kinds(study)
    kinds = _named_kinds(only)
    if "samples" in kinds and samples is None:
        raise InputError("--only samples needs their number, as in --samples 100")
    if "alignment" not in kinds and mask is not None:
        raise InputError("--mask is for the summary alignment, so add alignment to --only")
    return kinds


def _outdated(folder: Path, trees: bool, samples: bool) -> list[Path]:
    """What an earlier export may have left that would mislead: from before the runs agreed, or
    from a longer series of samples."""
    paths = [folder / name for name in OF_UNSETTLED_TREES if trees]
    for path in (folder / FOLDER).rglob("*") if samples else ():
        paths += [path] if re.match(r"\d+\.", path.name) else []
    return paths


def export(
    posterior: Posterior,
    folder: Path,
    *,
    format: str = "standard",
    only: str | Iterable[str] | None = None,
    samples: int | None = None,
    outgroup: Group = None,
    quote_names: bool = False,
    gap_weight: float = 1.0,
    mask: float | None = None,
    force: bool = False,
) -> None:
    if format not in ("standard", "ancestors", "bayescat"):
        raise InputError(f"format must be 'standard', 'ancestors' or 'bayescat', not {format!r}")
    root, spell = posterior.outgroup(outgroup), quote if quote_names else label
    if check_gap_weight(gap_weight) != posterior.gap_weight:
        posterior = Posterior(posterior.reader, gap_weight)
    if mask is not None and not 0 <= mask <= 1:
        raise InputError(f"mask is an accuracy, from 0 to 1, not {mask!r}")
    if str(folder) == "-":
        raise InputError("an export is many files, so it needs a folder, and not standard output")
    check_folder(folder)
    if only is not None and format != "standard":
        raise InputError(f"--only chooses among the standard files, so leave out --format {format}")
    if samples is not None:
        check_samples(posterior.reader, samples)
    kinds = _kinds(posterior.study, only, samples, mask) if format == "standard" else set()
    chosen = Selection(kinds, root, spell, mask)

    def files() -> Files:
        if format == "bayescat":
            from bayescat.results.export.original import original_files  # brings in numba

            yield from original_files(posterior)
        else:
            yield from (standard_files if kinds else ancestor_files)(posterior, chosen)
        if samples:
            yield from sample_files(posterior, int(samples), root, spell)

    # They are listed twice, so that no locus's summaries are held once its files are written.
    ledger, paths = Ledger(folder / _LEDGER), [folder / name for name, _ in files()]
    ledger.check(paths, force)
    write_outputs((folder / name, content()) for name, content in files())
    ledger.record(paths)
    for path in set(_outdated(folder, "trees" in kinds, bool(samples))) - set(paths):
        if ledger.wrote(path):
            path.unlink()
