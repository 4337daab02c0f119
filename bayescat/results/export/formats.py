"""Choosing the kind of export, and checking its options before anything is written."""

import os

from bayescat.errors import InputError
from bayescat.results.export.standard import export_only_ancestors, export_standard
from bayescat.summary.alignments.alignment import check_gap_weight
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.files import outside


def export(
    posterior: Posterior,
    folder: str | os.PathLike[str],
    form: str,
    outgroup: Group,
    quote_names: bool,
    gap_weight: float,
    mask: float | None,
) -> None:
    if form not in ("standard", "ancestors", "bayescat"):
        raise InputError(f"format must be 'standard', 'ancestors' or 'bayescat', not {form!r}")
    store, loci = posterior.reader.path, posterior.study.loci
    path, root = outside(folder, store), posterior.outgroup(outgroup)
    if check_gap_weight(gap_weight) != posterior.gap_weight:
        posterior = Posterior(posterior.reader, gap_weight)
    if mask is not None and not 0 <= mask <= 1:
        raise InputError(f"mask is an accuracy, from 0 to 1, not {mask!r}")
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is not a folder")
    if form == "bayescat":
        from bayescat.results.export.original import export_original

        export_original(posterior, path)
        return
    path.mkdir(parents=True, exist_ok=True)
    for locus in loci if len(loci) > 1 else ():
        if outside(path / locus.name, store).is_file():
            raise InputError(f"{path / locus.name} is not a folder")
    write = export_standard if form == "standard" else export_only_ancestors
    write(posterior, path, root, quote_names, mask)
