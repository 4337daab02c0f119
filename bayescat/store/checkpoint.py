"""The checkpoint: every replica, whole, in one file that is replaced atomically."""

import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.model.snapshot import EDGE, EVENT, HOLE, Snapshot
from bayescat.model.state import BRANCH, State
from bayescat.store.atomic import replace_file
from bayescat.store.schema import PRIVATE

_NAME = f"{PRIVATE}/replicas.npz"


@dataclass
class Checkpoint:
    sweeps: int
    states: list[State]  # by run, then from cold to hot
    records: list[dict[str, Any]]  # the rest of each replica, as JSON values
    events: int = 0  # how many the store's draws hold


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    """Each array has a row for each replica, with its loci side by side."""
    states, content = checkpoint.states, io.BytesIO()
    header = {
        "sweeps": checkpoint.sweeps,
        "events": checkpoint.events,
        "records": checkpoint.records,
    }
    header["sizes"] = [[len(o.parameters), len(o.edges), len(_unread(o))] for o in states[0].loci]
    header["holes"] = [[locus.holes.tolist() for locus in state.loci] for state in states]
    np.savez(
        content,
        header=np.frombuffer(json.dumps(header).encode(), "u1"),
        branches=np.array([state.branches for state in states]),
        scales=np.array([state.scales for state in states]),
        parameters=np.array([np.concatenate([o.parameters for o in s.loci]) for s in states]),
        edges=np.array([np.concatenate([locus.edges for locus in state.loci]) for state in states]),
        unread=np.array([np.concatenate([_unread(locus) for locus in s.loci]) for s in states]),
        events=np.concatenate([locus.events for state in states for locus in state.loci]),
        densities=np.array([_densities(state) for state in states]),
        locus_densities=np.array([[_densities(locus) for locus in state.loci] for state in states]),
    )
    replace_file(path, _NAME, content.getvalue())


def _unread(locus: Snapshot) -> NDArray[np.int64]:
    return np.empty((0, 2), np.int64) if locus.unread is None else locus.unread


def _densities(state: State | Snapshot) -> tuple[float, float]:
    return state.log_likelihood, state.log_posterior


def read_checkpoint(path: Path) -> Checkpoint | None:
    """None for a run that was killed before its first one."""
    if not (path / _NAME).exists():
        return None
    try:
        with (path / _NAME).open("rb") as file, np.load(file) as archive:
            arrays = dict(archive)
        header = json.loads(arrays["header"].tobytes())
        states = _states(arrays, header) if "sizes" in header else _format_1(arrays)
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError) as error:
        raise InputError(f"{path}: the checkpoint is damaged ({error})") from None
    return Checkpoint(header["sweeps"], states, header["records"], header["events"])


def _states(arrays: dict[str, Any], header: dict[str, Any]) -> list[State]:
    sizes = header["sizes"]
    cuts, events, states = np.cumsum(sizes, axis=0)[:-1].T, arrays["events"].astype(EVENT), []
    for row, densities in enumerate(arrays["densities"]):
        loci = []
        for parameters, edges, unread, (likelihood, posterior) in zip(
            np.split(arrays["parameters"][row], cuts[0]),
            np.split(arrays["edges"][row].astype(EDGE), cuts[1]),
            np.split(arrays["unread"][row], cuts[2]),
            arrays["locus_densities"][row],
            strict=True,
        ):
            history, events = np.split(events, [edges["events"].sum()])
            reads = unread if len(unread) else None
            loci.append(Snapshot(parameters, edges, history, likelihood, posterior, reads))
        for number, holes in enumerate(header["holes"][row] if "holes" in header else ()):
            loci[number] = loci[number]._replace(holes=np.array(list(map(tuple, holes)), HOLE))
        branches = arrays["branches"][row].astype(BRANCH)
        states.append(State(branches, arrays["scales"][row], tuple(loci), *densities))
    return states


def _format_1(arrays: dict[str, Any]) -> list[State]:
    edges = arrays["edges"].astype(EDGE)
    events = np.split(arrays["events"].astype(EVENT), edges["events"].sum(axis=1).cumsum()[:-1])
    parts = zip(arrays["parameters"], edges, events, *arrays["densities"].T, strict=True)
    return [State.of(Snapshot(*part)) for part in parts]
