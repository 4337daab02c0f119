"""The checkpoint: every replica, whole, in one file that is replaced atomically."""

import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bayescat.errors import InputError
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.store.atomic import replace_file
from bayescat.store.schema import PRIVATE

_NAME = f"{PRIVATE}/replicas.npz"


@dataclass
class Checkpoint:
    sweeps: int
    states: list[Snapshot]  # by run, then from cold to hot
    records: list[dict[str, Any]]  # the rest of each replica, as JSON values
    events: int = 0  # how many the store's draws hold


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    header = {"sweeps": checkpoint.sweeps, "events": checkpoint.events}
    states, content = checkpoint.states, io.BytesIO()
    np.savez(
        content,
        header=np.frombuffer(json.dumps(header | {"records": checkpoint.records}).encode(), "u1"),
        parameters=np.array([state.parameters for state in states]),
        edges=np.array([state.edges for state in states]),
        events=np.concatenate([state.events for state in states]),
        densities=np.array([(state.log_likelihood, state.log_posterior) for state in states]),
    )
    replace_file(path, _NAME, content.getvalue())


def read_checkpoint(path: Path) -> Checkpoint | None:
    """None for a run that was killed before its first one."""
    if not (path / _NAME).exists():
        return None
    try:
        with (path / _NAME).open("rb") as file, np.load(file) as arrays:
            header, edges = json.loads(arrays["header"].tobytes()), arrays["edges"].astype(EDGE)
            ends = edges["events"].sum(axis=1).cumsum()
            events = np.split(arrays["events"].astype(EVENT), ends[:-1])
            parts = zip(arrays["parameters"], edges, events, *arrays["densities"].T, strict=True)
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError) as error:
        raise InputError(f"{path}: the checkpoint is damaged ({error})") from None
    states = [Snapshot(*part) for part in parts]
    return Checkpoint(header["sweeps"], states, header["records"], header["events"])
