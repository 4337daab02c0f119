"""Choosing the kind of export, and checking the whole request before anything is worked out."""

import functools
from pathlib import Path

from bayescat.errors import InputError
from bayescat.results.export.standard import ancestor_files, standard_files
from bayescat.results.export.trees import OF_UNSETTLED_TREES
from bayescat.summary.alignments.alignment import check_gap_weight
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.names import label, quote
from bayescat.writing.outputs import Ledger, check_folder, write_outputs

_LEDGER = ".bayescat-export.json"


def export(
    posterior: Posterior,
    folder: Path,
    *,
    format: str = "standard",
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
    if format == "bayescat":
        from bayescat.results.export.original import original_files  # brings in numba

        files = functools.partial(original_files, posterior)
    else:
        listing = standard_files if format == "standard" else ancestor_files
        files = functools.partial(listing, posterior, root, spell, mask)
    # They are listed twice, so that no locus's summaries are held once its files are written.
    ledger, paths = Ledger(folder / _LEDGER), [folder / name for name, _ in files()]
    ledger.check(paths, force)
    write_outputs((folder / name, content()) for name, content in files())
    ledger.record(paths)
    for path in (folder / name for name in OF_UNSETTLED_TREES if format == "standard"):
        if path not in paths and ledger.wrote(path):  # before the runs agreed
            path.unlink()
