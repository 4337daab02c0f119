"""The main job, from Python."""

import os
import signal
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayescat.job.request import Groups, Request
from bayescat.job.running.loop import Outcome, run
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Stopped
from bayescat.tempering.network import connect

if TYPE_CHECKING:
    from bayescat.inputs.config.declarations import Sources
    from bayescat.results.run import Run

STOPPED_EARLY = 75


def sample(
    sequences: "Sources | None" = None,
    *,
    output: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    partitions: str | os.PathLike[str] | None = None,
    model: str | None = None,
    indel_size: str | None = None,
    alphabet: str | None = None,
    genetic_code: int | None = None,
    bad_codons: str | None = None,
    unknown: str | None = None,
    ends: str | None = None,
    start_tree: str | os.PathLike[str] | None = None,
    topology: str | os.PathLike[str] | None = None,
    constraint: str | os.PathLike[str] | None = None,
    foreground: Groups | None = None,
    foreground_clade: Groups | None = None,
    start_alignment: str | os.PathLike[str] | Mapping[str, str] | None = None,
    seed: int | None = None,
    runs: int | None = None,
    temperatures: int | None = None,
    shards: int | None = None,
    beta_min: float | None = None,
    warmup: int | None = None,
    draws: int | None = None,
    thin: int | None = None,
    until_converged: bool = False,
    resume: bool = False,
    force: bool = False,
    max_time: str | float | None = None,
    checkpoint_every: str | float | None = None,
    quiet: bool = False,
) -> "Run":
    """Sample tree, alignment and indel history, write the draws to a store, and open it.

    `sequences` is a file, or a mapping from names to residues. For a study it is a list of files,
    a folder of them, or a mapping from each locus to a file or its sequences; it may be left out
    if `config` declares the loci. `config` is a TOML file, or a mapping of the same shape. The
    other options are the flags of `bayescat-pt`; None means the flag's default. Under mpirun, call
    this on every rank. `foreground` and `foreground_clade` take a list of names, or a list of
    such lists to mark several clades.

    Raises InputError for bad input. After `max_time` it returns a run that is not `finished`, or
    raises TimeoutError if the input is still being read. A signal saves a checkpoint, then raises
    KeyboardInterrupt (INT) or SystemExit(75) (TERM, USR1).
    """
    request = Request(**locals())
    with StopSignals() as signals:
        try:
            outcome = run(request, connect(), signals)
        except Stopped as stop:
            if stop.store is None and not stop.signal:
                raise TimeoutError(str(stop)) from None
            outcome = Outcome(stop.store or Path(), False, stop.signal)
    if outcome.signal:
        raise KeyboardInterrupt if outcome.signal == signal.SIGINT else SystemExit(STOPPED_EARLY)
    from bayescat.results.run import open_run

    return open_run(outcome.path)
