"""A folder of separate genes: a store for each that has begun, and an entry for each that is due.

Entries are files of their own, so that several jobs can share the folder.
"""

import json
import uuid
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.errors import InputError
from bayescat.store.atomic import PARTIAL, replace_file
from bayescat.store.schema import PRIVATE

_ENTRIES, _DIGEST = ".genes", f"{PRIVATE}/digest.json"


class Entry(NamedTuple):
    seed: int
    failure: str | None = None


def store_of(folder: Path, gene: str) -> Path:
    return folder / f"{gene}.zarr"


def genes_in(folder: Path) -> list[str]:
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    stores = (own for own in folder.glob("*.zarr") if not own.name.startswith("."))
    return sorted({own.stem for own in (*stores, *(folder / _ENTRIES).glob("*.json"))})


def _read(file: Path) -> Any:
    """All of these can be made again, so a damaged one is as good as none."""
    try:
        return json.loads(file.read_bytes())
    except (OSError, ValueError):
        return None


def read_entry(folder: Path, gene: str) -> Entry | None:
    fields = _read(folder / _ENTRIES / f"{gene}.json")
    return fields and Entry(fields["seed"], fields["failure"])


def write_entry(folder: Path, gene: str, entry: Entry) -> None:
    (folder / _ENTRIES).mkdir(parents=True, exist_ok=True)
    aside = folder / _ENTRIES / f"{uuid.uuid4().hex}{PARTIAL}"
    aside.write_text(json.dumps(entry._asdict()))
    aside.replace(folder / _ENTRIES / f"{gene}.json")


def read_digest(store: Path, draws: int) -> dict[str, Any] | None:
    """A gene's row of the table, if it was kept for just so many draws."""
    digest = _read(store / _DIGEST)
    return digest if digest and digest["draws"] == draws else None


def write_digest(store: Path, digest: dict[str, Any]) -> None:
    replace_file(store, _DIGEST, json.dumps(digest).encode())
