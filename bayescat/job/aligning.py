"""From sequences to their summary alignment in one step, within a time limit if there is one."""

import math
import os
import shutil
import signal
import tempfile
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from bayescat.data.settings import USUAL_LIMIT, parse_duration
from bayescat.errors import InputError
from bayescat.inputs.config.declarations import stem
from bayescat.inputs.sequences.loading import origin_of, read_source
from bayescat.inputs.sequences.naming import choose_names
from bayescat.inputs.text import MOST_BYTES
from bayescat.job.planning.plan import is_taken, make_plan
from bayescat.job.request import File, Request
from bayescat.job.running.loop import run
from bayescat.job.running.progress import Progress
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Stopped
from bayescat.job.sampling import STOPPED_EARLY
from bayescat.results.export.standard import accuracy_table
from bayescat.store import ownership
from bayescat.store.reader import Reader
from bayescat.summary.alignments.alignment import Alignment, with_set_aside
from bayescat.summary.convergence.alignment_verdict import alignment_problems
from bayescat.summary.posterior import Posterior
from bayescat.tempering.network import Network
from bayescat.writing.files import fasta, table_lines
from bayescat.writing.outputs import (
    Ledger,
    check_folder,
    check_output,
    is_stream,
    write_output,
    write_outputs,
)

_WARMUP, _THIN, _WANTED_DRAWS = 500, 3, 200
_WARMUP_SHARE, _SPARE_SHARE = 0.3, 0.05  # of the time that is left
_PILOT = {"warmup": 2, "draws": 3, "thin": 1}
_PILOT_SWEEPS, _LEAST_PILOTS = 5, 3
# Not .aln, which is often given to FASTA.
_NOT_FASTA = (
    ".phy", ".phylip", ".nex", ".nexus", ".nxs", ".sto", ".stk", ".stockholm", ".clw", ".clustal",
    ".msf", ".meg", ".pir", ".paml", ".gz",
)  # fmt: skip


class Aligned(NamedTuple):
    alignment: Alignment
    problems: list[str]  # none if the runs agree on it
    seed: int
    signal: int
    set_aside: list[str]


class _Goal:
    """Keeps its last finding, so that the final draws are not judged twice."""

    def __init__(self) -> None:
        self._found: dict[int, list[str]] = {}

    def problems(self, reader: Reader) -> list[str]:
        if reader.draws not in self._found:
            self._found = {reader.draws: alignment_problems(reader)}
        return self._found[reader.draws]

    def __call__(self, reader: Reader) -> bool:
        return not self.problems(reader)


class Destination:
    """The alignment's file and, unless that is a pipe, the table of accuracies beside it."""

    def __init__(self, output: File | None, request: Request) -> None:
        """Checks that they may be written. Without `output`, they are named after the sequences."""
        sequences: Any = request.sequences
        matrix = Path((request.model or "").partition("+")[0])
        inputs = ["/dev/stdin" if sequences == "-" else sequences, request.config, request.output]
        inputs += [matrix] if matrix.is_file() else []
        if output is not None:
            self.file = output
        else:
            self.file = "-" if is_stream(sequences) else f"{stem(sequences)}.aligned.fasta"
        check_output(self.file, inputs)
        if (path := Path(self.file)).suffix.lower() in _NOT_FASTA:
            raise InputError(
                f"align writes plain FASTA, and the name {path} promises another format. "
                f"Name it {path.with_suffix('.fasta')}"
            )
        self.table = None if is_stream(self.file) else Path(self.file).with_suffix(".accuracy.tsv")
        if self.table:
            self._ledger = Ledger(self.table.with_name(f".{self.table.name}.json"))
            named_here = [Path(self.file), self.table] if output is None else [self.table]
            self._ledger.check(named_here, request.force, inputs)

    def write(self, alignment: Alignment, headers: Mapping[str, str]) -> None:
        text = fasta({headers.get(name, name): row for name, row in alignment.rows.items()})
        if self.table is None:
            write_output(self.file, [text])
            return
        accuracies = table_lines(*accuracy_table(alignment))
        write_outputs([(self.file, [text]), (self.table, accuracies)])
        self._ledger.record([Path(self.file), self.table])


def _whole_headers(source: Any) -> dict[str, str]:
    """By name, if the source is a file."""
    if not isinstance(source, str | os.PathLike) or not Path(source).is_file():
        return {}
    records = read_source(source, origin_of(source), lambda _message: None).records
    headers = (record.header or record.name for record in records)
    return dict(zip(choose_names(records), headers, strict=True))


def _summarise(store: Path) -> Alignment:
    return Posterior(Reader(store)).locus(0).alignment


def _fitted(request: Request, sweep: float, seconds: float) -> Request:
    """With the warm-up and the thinning cut to suit so many seconds of sweeps."""
    sweeps = seconds / max(sweep, 1e-6)
    warmup = int(min(_WARMUP, _WARMUP_SHARE * sweeps))
    thin = int(min(_THIN, max((sweeps - warmup) / _WANTED_DRAWS, 1)))
    return replace(request, warmup=warmup, thin=thin)


def _sample(request: Request, pilot: Path, deadline: float, signals: StopSignals) -> Path:
    """Returns the store to summarise. A pilot times the work, and is the last resort."""
    if deadline < math.inf:
        brief: dict[str, Any] = _PILOT | {"until_converged": False, "output": pilot}
        outcome = run(replace(request, **brief), Network(), signals)
        if not outcome.finished:
            return pilot
        summary_began = time.monotonic()
        _summarise(pilot)
        now = time.monotonic()
        left = (deadline - now) * (1 - _SPARE_SHARE) - 2 * (now - summary_began)
        if left < outcome.sweeping / _PILOT_SWEEPS:
            return pilot
        if left - outcome.starting < _LEAST_PILOTS * outcome.sweeping:  # too late to start afresh
            request = replace(
                request, output=pilot, resume=True, force=False, warmup=None, thin=None
            )
        else:
            request = _fitted(request, outcome.sweeping / _PILOT_SWEEPS, left - outcome.starting)
        request = replace(request, max_time=round(left, 3))
    try:
        store = run(request, Network(), signals).path
    except Stopped as stop:
        if stop.signal:
            raise
        return pilot
    return store if Reader(store).draws or deadline == math.inf else pilot


def _saved(source: Any, scratch: Path) -> Any:
    """A pipe can be read only once, and a job reads its input more often."""
    if not isinstance(source, str | os.PathLike) or not is_stream(source):
        return source
    copy = scratch / ("stdin" if source == "-" else Path(source).name)
    with click.open_file(os.fspath(source), "rb") as pipe:
        copy.write_bytes(pipe.read(MOST_BYTES + 1))
    return copy


def _checked(request: Request, scratch: Path) -> Request:
    """Tells the user of the input under its own name. Pilot and job get one seed and layout."""

    def note(message: str) -> None:
        Progress(request.quiet).note(message.replace(f"{scratch}{os.sep}", ""))

    try:
        _, analysis, seating, _ = make_plan(request, 1, note)
    except InputError as error:
        raise InputError(str(error).replace(f"{scratch}{os.sep}", "")) from None
    if len(analysis.study.loci) > 1 or analysis.study.loci[0].fixed_alignment:
        raise InputError(
            "align takes one file of unaligned sequences; for a study, use bayescat-pt"
        )
    return replace(request, seed=analysis.settings.seed, cores=seating.busy_ranks)


def _keep(pilot: Path, store: Path, force: bool) -> None:
    built = ownership.aside(store)
    try:
        shutil.copytree(pilot, built)
        ownership.put_in_place(built, store, force, lambda _message: None).close()
    finally:
        shutil.rmtree(built, ignore_errors=True)


def find_alignment(request: Request, destination: Destination | None) -> Aligned:
    """The request's own `output` is the store to keep, if any. Raises Stopped without a draw."""
    limit, goal = request.max_time, _Goal()
    deadline = math.inf if limit is None else time.monotonic() + parse_duration(limit, "max_time")
    if kept := Path(request.output) if request.output else None:
        check_folder(kept.resolve().parent)
        if is_taken(kept) and not request.force:
            raise InputError(f"{kept} exists. Replace it with --force, or name another --store")
    with tempfile.TemporaryDirectory(prefix="bayescat-") as folder:
        scratch, pilot = Path(folder), Path(folder, "pilot.zarr")
        request = replace(
            request, sequences=_saved(request.sequences, scratch),
            config=_saved(request.config, scratch), output=kept or scratch / "run.zarr",
            max_time=None, until_converged=True, warmup=_WARMUP, thin=_THIN, goal=goal,
            draws=USUAL_LIMIT if limit is None else None,
        )  # fmt: skip
        with StopSignals() as signals:
            request = _checked(request, scratch)
            headers = _whole_headers(request.sequences)
            store = _sample(request, pilot, deadline, signals)
            if not (reader := Reader(store)).draws:
                raise Stopped(signals.received, kept)
            problems = goal.problems(reader)
            alignment = replace(_summarise(store), converged=not problems)
            sequences = reader.analysis.study.loci[0].sequences
            alignment = with_set_aside(alignment, sequences)
            if destination:
                destination.write(alignment, headers)
            if kept and store == pilot:
                _keep(pilot, kept, request.force)
    if problems:
        warnings.warn("the runs have not converged on this alignment.", stacklevel=3)
    return Aligned(
        alignment, problems, reader.analysis.settings.seed, signals.received, sequences.set_aside
    )


def align(
    sequences: str | os.PathLike[str] | Mapping[str, str],
    *,
    output: str | os.PathLike[str] | None = None,
    store: str | os.PathLike[str] | None = None,
    max_time: str | float | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    model: str | None = None,
    indel_size: str | None = None,
    indel_rates: str | None = None,
    alphabet: str | None = None,
    genetic_code: int | None = None,
    bad_codons: str | None = None,
    odd_sequences: str | None = None,
    unknown: str | None = None,
    ends: str | None = None,
    seed: int | None = None,
    cores: int | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Alignment:
    """Align the sequences of one file, or of a mapping, until two runs agree on the alignment.

    After `max_time` it returns the best so far, whose `converged` is False. `output` names a FASTA
    file to write, with the accuracies beside it. `store` keeps the draws for `open_run`, and
    `force` replaces one that exists, or a table that this did not write.
    The other options are as for `sample`.
    """
    options = {name: value for name, value in locals().items() if name not in ("output", "store")}
    request = Request(output=store, **options)
    try:
        found = find_alignment(request, None if output is None else Destination(output, request))
    except Stopped as stop:
        received = stop.signal
    else:
        if not (received := found.signal):
            return found.alignment
    raise KeyboardInterrupt if received == signal.SIGINT else SystemExit(STOPPED_EARLY)
