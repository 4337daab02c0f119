"""From sequences to their summary alignment in one step, within a time limit if there is one."""

import math
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.data.settings import parse_duration
from bayescat.errors import InputError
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
from bayescat.summary.alignments.alignment import Alignment
from bayescat.summary.convergence.alignment_verdict import alignment_problems
from bayescat.summary.posterior import Posterior
from bayescat.tempering.network import Network
from bayescat.writing.files import fasta, write_table, write_text

_WARMUP, _THIN, _WANTED_DRAWS = 500, 3, 200
_WARMUP_SHARE, _SPARE_SHARE = 0.3, 0.05  # of the time that is left
_PILOT = {"warmup": 2, "draws": 3, "thin": 1}
_PILOT_SWEEPS, _LEAST_PILOTS = 5, 3


class Aligned(NamedTuple):
    alignment: Alignment
    problems: list[str]  # none if the runs agree on it
    seed: int
    signal: int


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


def accuracy_file(output: Path) -> Path:
    return output.with_suffix(".accuracy.tsv")


def _check_output(output: Path, request: Request) -> None:
    """Before the work, so that none is lost."""
    for path in (output, accuracy_file(output) if output.name else output):
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file with -o")
        given = (
            own for own in (request.sequences, request.config) if isinstance(own, str | os.PathLike)
        )
        if path.exists() and any(Path(own).exists() and path.samefile(own) for own in given):
            raise InputError(f"{path} is an input; name another file with -o")
        if path.resolve().is_relative_to(Path(str(request.output)).resolve()):
            raise InputError(f"{path} is inside the store; write somewhere else")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=output.parent).close()
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None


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


def find_alignment(request: Request, output: File | None, signals: StopSignals) -> Aligned:
    """The request's own `output` is the store to keep, if any."""
    began, progress, limit = time.monotonic(), Progress(request.quiet), request.max_time
    deadline = math.inf if limit is None else began + parse_duration(limit, "max_time")
    with tempfile.TemporaryDirectory(prefix="bayescat-") as scratch:
        goal, kept = _Goal(), request.output
        request = replace(
            request, output=kept or Path(scratch, "run"), max_time=None, until_converged=True,
            warmup=_WARMUP, thin=_THIN, goal=goal,
        )  # fmt: skip
        if kept and is_taken(Path(kept)) and not request.force:
            raise InputError(f"{kept} exists. Replace it with --force, or name another --store")
        analysis = make_plan(request, 1, progress.note).analysis
        if len(analysis.study.loci) > 1 or analysis.study.loci[0].fixed_alignment:
            raise InputError(
                "align takes one file of unaligned sequences; for a study, use bayescat-pt"
            )
        if output is not None:
            _check_output(Path(output), request)
        request, pilot = replace(request, seed=analysis.settings.seed), Path(scratch, "pilot")
        store = _sample(request, pilot, deadline, signals)
        if not (reader := Reader(store)).draws:
            raise Stopped(signals.received, Path(kept) if kept else None)
        problems = goal.problems(reader)
        alignment = replace(_summarise(store), converged=not problems)
        if kept and store == pilot:
            if is_taken(Path(kept)):
                ownership.remove(Path(kept), progress.note)
            shutil.copytree(pilot, kept, dirs_exist_ok=True)
    if output is not None:
        write_text(Path(output), [fasta(alignment.rows)])
        write_table(accuracy_file(Path(output)), *accuracy_table(alignment))
    return Aligned(alignment, problems, analysis.settings.seed, signals.received)


def align(
    sequences: str | os.PathLike[str] | Mapping[str, str],
    *,
    output: str | os.PathLike[str] | None = None,
    store: str | os.PathLike[str] | None = None,
    max_time: str | float | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    model: str | None = None,
    indel_size: str | None = None,
    alphabet: str | None = None,
    genetic_code: int | None = None,
    bad_codons: str | None = None,
    unknown: str | None = None,
    ends: str | None = None,
    seed: int | None = None,
    force: bool = False,
    quiet: bool = False,
) -> Alignment:
    """Align the sequences of one file, or of a mapping, until two runs agree on the alignment.

    After `max_time` it returns the best so far, whose `converged` is False. `output` names a FASTA
    file to write, with the accuracies beside it. `store` keeps the draws for `open_run`, and
    `force` replaces one that exists. The other options are as for `sample`.
    """
    options = {name: value for name, value in locals().items() if name not in ("output", "store")}
    with StopSignals() as signals:
        try:
            found = find_alignment(Request(output=store, **options), output, signals)
        except Stopped:
            found = None
    if found is None or found.signal:
        raise KeyboardInterrupt if signals.received == signal.SIGINT else SystemExit(STOPPED_EARLY)
    return found.alignment
