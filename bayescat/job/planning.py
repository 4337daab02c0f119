"""Check a request against its inputs and against whatever is already at its output."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from bayescat.errors import InputError
from bayescat.inputs.sequences import Sequences, load_sequences
from bayescat.inputs.settings import check_given, check_settings, flag, new_settings
from bayescat.inputs.start import Start, load_start
from bayescat.job.orders import Plan
from bayescat.job.request import Request
from bayescat.model.specification import Model
from bayescat.store import ownership
from bayescat.store.checkpoint import read_checkpoint
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.store.writer import Writer

Note = Callable[[str], None]
_MAY_CHANGE = ("draws", "until_converged")


def _output_path(request: Request) -> Path:
    if request.output is not None:
        return Path(request.output)
    if isinstance(request.sequences, Mapping):
        raise InputError("sequences given in Python need an output path")
    return Path(Path(Path(request.sequences).name.removesuffix(".gz")).stem + ".zarr")


def _is_taken(path: Path) -> bool:
    return path.exists() and (not path.is_dir() or any(path.iterdir()))


def make_plan(request: Request, ranks: int, note: Note) -> Plan:
    """Check everything and write nothing. The plan has no checkpoint yet."""
    given, path = check_given(request.settings), _output_path(request)
    if request.resume and request.force:
        raise InputError("--resume continues a store and --force replaces it; give only one")
    stored = Reader(path).analysis if request.resume and _is_taken(path) else None
    alphabet = request.alphabet or (stored.sequences.alphabet.name if stored else None)
    sequences = load_sequences(request.sequences, note, alphabet, request.unknown)
    model = Model.load(request.config, sequences.alphabet, note)
    starts = request.start_tree, request.topology, request.start_alignment
    start = load_start(sequences, *starts, request.unknown, note)
    if stored:
        config = stored.config if request.config is None else model.config
        wanted = replace(stored, sequences=sequences, config=config, start=start)
        return Plan(path, _continued(path, stored, wanted, given), None)
    if _is_taken(path):
        if not request.force:
            raise InputError(
                f"{path} exists. Continue it with --resume, replace it with --force, "
                "or choose another path with -o"
            )
        ownership.check_replaceable(path)
    settings = new_settings(given, ranks, len(sequences.names))
    return Plan(path, Analysis(sequences, model.config, settings, start, model.slots()), None)


def open_store(request: Request, plan: Plan, note: Note) -> tuple[Writer, Plan]:
    path = plan.path
    try:
        if not (request.resume and _is_taken(path)):
            return Writer.create(path, plan.analysis, request.force, note), plan
        writer = Writer(path, ownership.lock(path, note), plan.analysis)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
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


def _continued(path: Path, stored: Analysis, wanted: Analysis, given: dict[str, Any]) -> Analysis:
    """What is not given again is taken from the store."""
    changes = [
        *_sequence_changes(stored.sequences, wanted.sequences),
        *_changes(asdict(stored.config), asdict(wanted.config), ""),
        *_start_changes(stored.start, wanted.start),
    ]
    for name, value in given.items():
        if name not in _MAY_CHANGE and value != (old := getattr(stored.settings, name)):
            changes.append(
                f"{flag(name)} was {'adapted' if old is None else old} and is now {value}"
            )
    if changes:
        raise InputError(f"{path} cannot be resumed: {'; '.join(changes)}")
    length = {name: given[name] for name in _MAY_CHANGE if name in given}
    if length:
        length = {"draws": None, "until_converged": False} | length
    return replace(stored, settings=check_settings(replace(stored.settings, **length)))


def _sequence_changes(old: Sequences, new: Sequences) -> Iterator[str]:
    before, after = (dict(zip(s.names, s.residues, strict=True)) for s in (old, new))
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            what = "is new" if name not in before else "is gone" if name not in after else "changed"
            yield f"the sequence {name!r} {what}"
            return
    if old.names != new.names:
        yield "the sequences are in another order"
    elif old.alphabet != new.alphabet:
        yield f"the alphabet was {old.alphabet.name} and is now {new.alphabet.name}"


def _start_changes(old: Start, new: Start) -> Iterator[str]:
    if new.tree and new.fixed_topology != old.fixed_topology:
        yield f"the topology was {'fixed' if old.fixed_topology else 'free'}"
    elif new.tree and new.tree != [tuple(edge) for edge in old.tree or ()]:
        yield f"{'--topology' if new.fixed_topology else '--start-tree'} changed"
    if new.alignment and new.alignment != old.alignment:
        yield "--start-alignment changed"


def _changes(old: dict[str, Any], new: dict[str, Any], prefix: str) -> Iterator[str]:
    for key in {**old, **new}:
        before, after = old.get(key, "unset"), new.get(key, "unset")
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _changes(before, after, f"{prefix}{key}.")
        elif before != after:
            yield f"{prefix}{key} was {before} and is now {after}"
