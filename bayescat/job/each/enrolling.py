"""Checking the whole request of a job run with `--each`, then entering its genes in the folder."""

import contextlib
import os
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from bayescat.data.names import match_headers, matching
from bayescat.data.settings import check_given, parse_duration
from bayescat.errors import InputError, Note
from bayescat.inputs.config.declarations import read_document, stem
from bayescat.inputs.formats.detection import read_records
from bayescat.inputs.sequences.naming import choose_names
from bayescat.inputs.study.folders import open_folders
from bayescat.inputs.text import read_text
from bayescat.inputs.trees.loading import tip_labels
from bayescat.job.each import settings
from bayescat.job.each.analysing import Gene, request_for
from bayescat.job.planning.plan import groups_of, is_taken, make_plan
from bayescat.job.request import Request
from bayescat.store import ownership, roster
from bayescat.summary.genes.taxa import shared_names
from bayescat.writing.outputs import check_folder

_LONGEST_NAME = 200  # bytes


def _checked_folder(request: Request) -> Path:
    """What would be wrong with every gene is said once."""
    if request.output is None:
        raise InputError("--each writes a store for every file, so name a folder for them with -o")
    check_given({**request.settings, "shards": request.shards, "cores": request.cores})
    if request.checkpoint_every is not None:
        parse_duration(request.checkpoint_every, "checkpoint_every")
    if request.resume and request.force:
        raise InputError("--resume continues the stores and --force replaces them; give only one")
    if read_document(request.config, request.model).loci:
        raise InputError("with --each every file is a gene, so --config may not declare loci")
    if request.partitions is not None:
        raise InputError("with --each every file is a gene, so leave out --partitions")
    if request.start_alignment is not None:
        raise InputError("--start-alignment is for one gene, so leave it out with --each")
    folder = Path(request.output)
    if folder.is_file() or (folder / "zarr.json").exists():
        raise InputError(f"{folder} is a file or a store. With --each, -o names a folder of stores")
    check_folder(folder)
    return folder


def _files(request: Request, entries: Mapping[str, roster.Entry], note: Note) -> dict[str, Path]:
    """By gene. A resumed job that names none has those of its folder."""
    given = open_folders(request.sequences, note)
    if given is None and request.resume:
        given = [entry.file for entry in entries.values() if entry.file]
    if not isinstance(given, list) or not given:
        raise InputError("--each needs files of sequences, or a folder of them")
    genes: dict[str, tuple[str, Path]] = {}
    for file in map(Path, given):
        name = file.name if file.name in entries else stem(file)  # as older SLURM scripts had it
        if name.startswith(".") or not 0 < len(os.fsencode(name)) <= _LONGEST_NAME:
            raise InputError(f"{file}: its name is too long, or begins with a dot; rename it")
        if other := genes.get(name.casefold()):
            raise InputError(f"{other[1]} and {file} would share the store {name!r}; rename one")
        genes[name.casefold()] = name, file.absolute()
    return dict(genes.values())


def _headers(file: Path) -> dict[str, str]:
    with contextlib.suppress(InputError):  # it will fail alone
        records = read_records(read_text(file), lambda _message: None).records
        headers = (" ".join(record.header.split()) or record.name for record in records)
        return dict(zip(choose_names(records), headers, strict=True))
    return {}


def _check_taxa(request: Request, taxa: Sequence[str], note: Note) -> None:
    """A gene may lack a taxon, but a name that all lack is a mistake."""
    for given in (request.foreground, request.foreground_clade):
        for name in (name for group in groups_of(given, taxa) for name in group):
            if taxa and not matching(name, taxa):
                raise InputError(f"the foreground names {name!r}, and no gene has such a sequence")
    labels = [] if request.constraint is None else tip_labels(request.constraint)
    if taxa and (strangers := sorted(set(labels) - match_headers(labels, taxa).keys())):
        note(
            f"Warning: no gene has {len(strangers):,} of the constraint's taxa, such as "
            f"{strangers[0]!r}."
        )


class Enrolment:
    """Making one checks everything and writes nothing."""

    def __init__(self, request: Request, note: Note) -> None:
        self.folder = folder = _checked_folder(request)
        entries, self._note = roster.read_entries(folder), note
        files = _files(request, entries, note)
        stores = {gene: roster.store_of(folder, gene) for gene in roster.genes_in(folder)}
        stores = {gene: store for gene, store in stores.items() if is_taken(store)}
        if not (request.resume or request.force) and (taken := files.keys() & stores):
            raise InputError(
                f"{stores[min(taken)]} exists. Continue the job with --resume, replace its stores "
                "with --force, or choose another folder with -o"
            )
        self._replaced = [stores.pop(gene) for gene in files if request.force and gene in stores]
        is_waiting = request.resume and not all(entry.failure for entry in entries.values())
        recorded = roster.read_settings(folder) if stores or is_waiting else None
        self.request, self._flags = settings.settle(
            request, folder, recorded, list(stores.values()), bool(files.keys() - stores)
        )
        self.genes = self._genes(files, entries, stores)
        if request.force:
            self._check_replacements()

    def _genes(
        self, files: Mapping[str, Path], entries: dict[str, roster.Entry], begun: Mapping[str, Path]
    ) -> list[Gene]:
        """The largest first, so that none is left running alone at the end."""
        seed = self.request.seed
        if seed is None:
            seeds = (entry.seed for entry in entries.values() if begun or self.request.resume)
            seed = next(seeds, secrets.randbelow(1 << 31))
        for gene, file in files.items():
            entry = entries[gene] if gene in begun and gene in entries else roster.Entry(seed)
            entries[gene] = entry._replace(file=str(file), headers=_headers(file))
        for gene, names in shared_names(entries, self._note).items():
            if gene not in begun:
                entries[gene] = entries[gene]._replace(taxa=names)
        taxa = {e.taxa.get(name, name) for e in entries.values() for name in e.headers}
        _check_taxa(self.request, sorted(taxa), self._note)
        order = sorted(
            files, key=lambda gene: -(files[gene].exists() and files[gene].stat().st_size)
        )
        return [Gene(gene, roster.store_of(self.folder, gene), entries[gene]) for gene in order]

    def _check_replacements(self) -> None:
        """A store goes only if its gene can begin again, and no file's name is mistyped."""
        replaced = set(self._replaced)
        for gene in self.genes if replaced else ():
            if gene.store in replaced or not Path(str(gene.entry.file)).exists():
                try:
                    make_plan(request_for(self.request, gene), 1, lambda _message: None)
                except InputError as error:
                    cause = str(error).rstrip(".")
                    raise InputError(f"{gene.name}: {cause}. No store was replaced") from None

    def write(self, cleanup: contextlib.ExitStack) -> None:
        """With --force the old stores all go now, so that a later --resume cannot continue one."""
        with ownership.writing(self.folder):
            (self.folder / roster.RECORDS).mkdir(parents=True, exist_ok=True)
            cleanup.enter_context(ownership.lock(self.folder, self._note, roster.RECORDS))
            with ownership.replacing(self._replaced):
                for gene in self.genes:
                    roster.write_entry(self.folder, gene.name, gene.entry)
                if self._flags is not None:
                    self.request = settings.record(self.request, self.folder, self._flags)
        self.request = replace(self.request, force=False)
