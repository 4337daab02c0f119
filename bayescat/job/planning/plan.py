"""Check a request against its inputs and against whatever is already at its output."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bayescat.data.settings import check_given, flag, new_settings, with_usual_length
from bayescat.data.study import Study
from bayescat.errors import InputError, Note
from bayescat.inputs.config.declarations import given_loci, stem
from bayescat.inputs.config.partitions import is_partition_file
from bayescat.inputs.study.folders import open_folders
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.inputs.trees.foreground import Asked, check_models
from bayescat.inputs.trees.start import load_start
from bayescat.job.planning.cores import seat
from bayescat.job.planning.needs import check_fit
from bayescat.job.planning.resuming import continued
from bayescat.job.planning.sharding import Dealer
from bayescat.job.request import Groups, Request
from bayescat.job.running.orders import Plan
from bayescat.model.specification import Model, menu
from bayescat.store import ownership
from bayescat.store.checkpoint import read_checkpoint
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.store.writer import Writer
from bayescat.writing.names import read_names
from bayescat.writing.outputs import check_folder


def _output_path(request: Request) -> Path:
    if request.output is not None:
        return Path(request.output)
    given = given_loci(request.sequences)
    first = given[0].source if given else request.config or request.partitions
    if first is None:
        raise InputError("name a file of sequences, or declare loci with a `file` in --config")
    if not isinstance(first, str | os.PathLike):
        raise InputError("sequences given in Python need an output path")
    return Path(f"{Path(first).resolve().name if Path(first).is_dir() else stem(first)}.zarr")


def _study(request: Request, stored: Study | None, note: Note) -> Study:
    reading = Reading(*(getattr(request, name) for name in Reading._fields))
    if stored and request.is_gene and request.sequences is None:
        return _reconfigured(stored, request, reading)
    if stored and not any((request.sequences, request.config, request.partitions)):
        flags = (name for name in Reading._fields if name != "original_flags")
        if given := [name for name in flags if getattr(reading, name) is not None]:
            raise InputError(f"with {flag(given[0])}, the sequences need to be named")
        return stored
    sources = open_folders(request.sequences, note)
    study = load_study(sources, request.config, menu, note, reading, stored)
    return _renamed(study, request.taxa) if request.taxa else study


def _reconfigured(gene: Study, request: Request, reading: Reading) -> Study:
    """A stored gene, with the model that the request would give it. Its file may be gone."""
    stand_ins = dict.fromkeys("ab", "AAA" * 10)  # which every alphabet reads
    (asked,) = load_study(stand_ins, request.config, menu, reading=reading, stored=gene).loci
    sequences = replace(gene.loci[0].sequences, alphabet=asked.sequences.alphabet)
    return replace(gene, loci=(replace(gene.loci[0], sequences=sequences, config=asked.config),))


def _renamed(gene: Study, taxa: Mapping[str, str]) -> Study:
    (locus,) = gene.loci
    sequences = locus.sequences.renamed(taxa)
    return replace(gene, names=sequences.names, loci=(replace(locus, sequences=sequences),))


def groups_of(given: Groups | None, taxa: Sequence[str]) -> list[list[str]]:
    groups: Any = [given] if isinstance(given, str) else list(given or ())
    if groups and all(isinstance(group, str) for group in groups):
        groups = [groups]
    for group in groups:
        if not isinstance(group, list | tuple | set) or not all(isinstance(n, str) for n in group):
            raise InputError(f"a foreground is a list of names, or several lists, not {given!r}")
    return [read_names(group, taxa) for group in groups]


def _sweep_work(study: Study) -> int:
    return sum(
        2
        * sum(map(len, locus.sequences.residues))
        * Model(locus.config, locus.sequences.alphabet).rows
        for locus in study.loci
    )


def is_taken(path: Path) -> bool:
    return path.exists() and (not path.is_dir() or any(path.iterdir()))


def make_plan(request: Request, ranks: int, note: Note, neighbours: int = 1) -> Plan:
    """Check everything and write nothing. The plan has no checkpoint yet."""
    plan = read_plan(request, ranks, note)
    if ranks == 1:  # any others that it starts will be on this node
        neighbours = max(neighbours, plan.seating.busy_ranks)
    check_fit(plan.analysis, plan.seating, neighbours)
    return plan


def _with_partitions_found(request: Request, note: Note) -> Request:
    """A partition file is easily given as a second file of sequences, or as the configuration."""
    files = list(request.sequences) if isinstance(request.sequences, list | tuple) else []
    candidates = [request.config, *files * (len(files) == 2)]
    found: Any = next(filter(is_partition_file, candidates), None)
    if found is None or request.partitions is not None:
        return request
    note(f"{os.fspath(found)} is a partition file, so it is read as with --partitions.")
    request = replace(request, partitions=found)
    if found is request.config:
        return replace(request, config=None)
    return replace(request, sequences=[file for file in files if file is not found])


def read_plan(request: Request, ranks: int, note: Note) -> Plan:
    """`make_plan`, whether or not the job would fit in memory."""
    request = _with_partitions_found(request, note)
    given, path = check_given(request.settings), _output_path(request)
    request = replace(request, **check_given({"shards": request.shards, "cores": request.cores}))
    if request.resume and request.force:
        raise InputError("--resume continues a store and --force replaces it; give only one")
    stored = Reader(path).analysis if request.resume and is_taken(path) else None
    study = _study(request, stored.study if stored else None, note)
    starts = request.start_tree, request.topology, request.start_alignment
    stems, clades = (
        groups_of(groups, study.names) for groups in (request.foreground, request.foreground_clade)
    )
    asked = Asked(request.constraint, stems, clades, request.is_gene)
    start = load_start(study, *starts, request.unknown, note, asked)
    dealer = Dealer(study)
    if stored:
        analysis = continued(request, path, stored, study, start)
        return Plan(path, analysis, seat(request, analysis, dealer, ranks, note))
    check_models(study, start.hypothesis.marks, start.tree if start.fixed_topology else None)
    if is_taken(path):
        if not request.force:
            raise InputError(
                f"{path} exists. Continue it with --resume, replace it with --force, "
                "or choose another path with -o"
            )
        ownership.check_replaceable(path)
    check_folder(path.resolve().parent if is_taken(path) else path)
    given.setdefault("temperatures", dealer.default_temperatures(given, ranks, request.shards))
    if not request.original_flags:
        given = with_usual_length(given)
    settings = new_settings(given, ranks, len(study.names), _sweep_work(study))
    slots = tuple(Model(locus.config, locus.sequences.alphabet).slots() for locus in study.loci)
    analysis = Analysis(study, settings, start, slots)
    return Plan(path, analysis, seat(request, analysis, dealer, ranks, note))


def open_store(request: Request, plan: Plan, note: Note) -> tuple[Writer, Plan]:
    path = plan.path
    with ownership.writing(path):
        if not (request.resume and is_taken(path)):
            return Writer.create(path, plan.analysis, request.force, note), plan
        writer = Writer(path, ownership.lock(path, note), plan.analysis)
    try:
        checkpoint = read_checkpoint(path)
        if checkpoint:
            writer.continue_from(checkpoint)
        elif Reader(path).draws:
            raise InputError(f"{path}: its checkpoint is missing, so it cannot be continued")
    except InputError:
        writer.close()
        raise
    return writer, plan._replace(checkpoint=checkpoint)
