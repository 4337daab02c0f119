"""The genes of a job run with `--each`: listing them, and analysing one."""

import contextlib
import os
import secrets
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.data.names import match_headers, matching
from bayescat.data.settings import check_given, parse_duration
from bayescat.errors import InputError, Note
from bayescat.inputs.config.declarations import given_loci, read_document
from bayescat.inputs.sequences.loading import load_rows
from bayescat.inputs.study.folders import open_folders
from bayescat.inputs.trees.loading import tip_labels
from bayescat.job.planning.plan import groups_of, is_taken, make_plan
from bayescat.job.request import Request
from bayescat.job.running.loop import run
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Stopped
from bayescat.store import ownership, roster
from bayescat.store.reader import Reader
from bayescat.store.schema import read_attributes
from bayescat.tempering.network import Network

USUAL_LIMIT = 4000  # draws; about the sweeps of a job with no flags
_LONGEST_NAME = 200  # bytes


class Gene(NamedTuple):
    name: str
    file: Path
    seed: int


class Result(NamedTuple):
    gene: str
    status: str  # as in the table
    reason: str | None = None
    masked: str | None = None


def folder_of(request: Request) -> Path:
    if request.output is None:
        raise InputError("--each writes a store for every file, so name a folder for them with -o")
    return Path(request.output)


def _check_shared(request: Request) -> None:
    """What would be wrong with every gene is said once."""
    folder = folder_of(request)
    check_given({**request.settings, "shards": request.shards})
    if request.checkpoint_every is not None:
        parse_duration(request.checkpoint_every, "checkpoint_every")
    if request.resume and request.force:
        raise InputError("--resume continues the stores and --force replaces them; give only one")
    if read_document(request.config, request.model, request.indel_size).loci:
        raise InputError("with --each every file is a gene, so --config may not declare loci")
    if request.partitions is not None:
        raise InputError("with --each every file is a gene, so leave out --partitions")
    if request.start_alignment is not None:
        raise InputError("--start-alignment is for one gene, so leave it out with --each")
    if folder.is_file() or (folder / "zarr.json").exists():
        raise InputError(f"{folder} is a file or a store. With --each, -o names a folder of stores")


def _check_names(request: Request, files: list[Path], note: Note) -> None:
    """A gene may lack a taxon, but a name that all lack is a slip. Most files go unread."""
    labels = [] if request.constraint is None else tip_labels(request.constraint)
    given = request.foreground, request.foreground_clade
    flagged = [name for own in given for group in groups_of(own, ()) for name in group]
    seen: set[str] = set()
    for file in files:
        if not labels and not flagged:
            return
        with contextlib.suppress(InputError):  # it will fail alone
            names = load_rows(file, lambda _message: None, None, "residue").names
            seen.update(names)
            found = match_headers(labels, names)
            labels = [label for label in labels if label not in found]
            wanted = (n for own in given for group in groups_of(own, names) for n in group)
            flagged = [name for name in wanted if not matching(name, list(seen))]
    if flagged and seen:
        raise InputError(f"the foreground names {flagged[0]!r}, and no gene has such a sequence")
    if labels and seen:
        note(f"No gene has {len(labels):,} of the constraint's taxa, such as {labels[0]!r}.")


def list_genes(request: Request, note: Note) -> list[Gene]:
    """The largest first, so that none is left running alone at the end. Nothing is written."""
    _check_shared(request)
    folder, drawn = folder_of(request), secrets.randbelow(1 << 31)
    genes: dict[str, Gene] = {}
    for locus in given_loci(open_folders(request.sequences, note)):
        source: Any = locus.source
        name, file = locus.name, Path(source)
        if name.startswith(".") or not 0 < len(os.fsencode(name)) <= _LONGEST_NAME:
            raise InputError(f"{file}: its name is too long, or begins with a dot; rename it")
        if other := genes.get(name.casefold()):
            raise InputError(f"{other.file} and {file} would share the store {name!r}; rename one")
        if not (request.resume or request.force) and is_taken(roster.store_of(folder, name)):
            raise InputError(
                f"{roster.store_of(folder, name)} exists. Continue the job with --resume, replace "
                "its stores with --force, or choose another folder with -o"
            )
        entry = roster.read_entry(folder, name) if request.resume else None
        seed = (entry.seed if entry else drawn) if request.seed is None else request.seed
        genes[name.casefold()] = Gene(name, file, seed)
    if not genes:
        raise InputError("--each needs files of sequences, or a folder of them")
    _check_names(request, [gene.file for gene in genes.values()], note)
    return sorted(
        genes.values(), key=lambda own: -own.file.stat().st_size if own.file.exists() else 0
    )


def enrol(request: Request, genes: list[Gene], note: Note) -> None:
    """With --force the old stores all go now, so that a later --resume cannot continue one."""
    folder = folder_of(request)
    stores = [roster.store_of(folder, gene.name) for gene in genes] if request.force else []
    stores = list(filter(is_taken, stores))
    for store in stores:
        ownership.check_replaceable(store)
    try:
        for gene in genes:
            roster.write_entry(folder, gene.name, roster.Entry(gene.seed))
        for store in stores:
            ownership.remove(store, note)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


def request_for(request: Request, gene: Gene) -> Request:
    """A new gene stops at its verdict or at a limit. One that has begun keeps its settings."""
    store = roster.store_of(folder_of(request), gene.name)
    changes: dict[str, Any] = {"sequences": gene.file, "output": store, "max_time": None}
    begun = is_taken(store) and not request.force
    if not begun:
        changes["seed"] = gene.seed
        if request.draws is None and not request.until_converged and request.runs != 1:
            changes["draws"] = USUAL_LIMIT
    if not begun or request.draws is not None:
        runs = read_attributes(store)["settings"]["runs"] if begun else request.runs
        changes["until_converged"] = request.until_converged or runs != 1
    return replace(request, resume=not request.force, quiet=True, is_gene=True, **changes)


def _kept_digest(request: Request, store: Path) -> dict[str, Any] | None:
    """Of a gene that has nothing left to do. Its input and settings are checked all the same."""
    if not is_taken(store) or (attributes := read_attributes(store))["status"] != "finished":
        return None
    digest = roster.read_digest(store, attributes["draws"])
    settings = make_plan(request, 1, lambda _message: None).analysis.settings
    converged = digest and digest["status"] == "converged" and settings.until_converged
    full = settings.draws is not None and attributes["draws"] >= settings.draws
    return digest if converged or full else None


def _finish(request: Request, store: Path, stop: StopSignals) -> dict[str, Any] | None:
    from bayescat.summary.genes.digest import digest_of  # slow to import

    outcome = run(request, Network(), stop)
    if not outcome.finished:
        return None
    digest = digest_of(Reader(store), outcome.verdict)
    roster.write_digest(store, digest)
    return digest


def analyse(request: Request, gene: Gene, stop: StopSignals) -> Result:
    """A gene fails alone, unless the disk does, which would fail them all."""
    folder = folder_of(request)
    store = roster.store_of(folder, gene.name)
    try:
        own = request_for(replace(request, force=False), gene)
        digest = _kept_digest(own, store) or _finish(own, store, stop)
    except Stopped:
        digest = None
    except OSError:
        raise
    except Exception as error:
        ours = traceback.format_exception_only(error)[-1].strip()
        reason = str(error) if isinstance(error, InputError) else ours
        roster.write_entry(folder, gene.name, roster.Entry(gene.seed, reason))
        return Result(gene.name, "failed", reason)
    if digest is None:
        return Result(gene.name, "waiting")
    return Result(gene.name, digest["status"], masked=digest["masked"])
