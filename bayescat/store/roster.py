"""A folder of separate genes: its settings, an entry for each gene, and a store for each begun."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.errors import InputError
from bayescat.store.atomic import replace_file
from bayescat.store.schema import PRIVATE
from bayescat.writing.outputs import write_output

RECORDS = ".genes"
_SETTINGS, _DIGEST = f"{RECORDS}/settings", f"{PRIVATE}/digest.json"


class Entry(NamedTuple):
    """The first release with folders wrote only the seed and the failure."""

    seed: int
    failure: str | None = None
    file: str | None = None
    headers: Mapping[str, str] = {}  # by the name that the file alone gives each sequence
    taxa: Mapping[str, str] = {}  # from that name to the one in the gene's store
    warnings: Sequence[str] = ()


def store_of(folder: Path, gene: str) -> Path:
    return folder / f"{gene}.zarr"


def genes_in(folder: Path) -> list[str]:
    paths = (*folder.glob("[!.]*.zarr"), *folder.glob(f"{RECORDS}/*.json"))
    return sorted({path.stem for path in paths})


def _read(file: Path) -> Any:
    """All of these can be made again, so a damaged one is as good as none."""
    try:
        return json.loads(file.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None


def read_entries(folder: Path) -> dict[str, Entry]:
    found = {file.stem: _read(file) for file in sorted(folder.glob(f"{RECORDS}/*.json"))}
    return {gene: Entry(**fields) for gene, fields in found.items() if fields}


def write_entry(folder: Path, gene: str, entry: Entry) -> None:
    write_output(folder / RECORDS / f"{gene}.json", [json.dumps(entry._asdict())])


def read_settings(folder: Path) -> dict[str, Any] | None:
    settings: dict[str, Any] | None = _read(folder / _SETTINGS)
    return settings


def write_settings(folder: Path, settings: Mapping[str, Any]) -> None:
    write_output(folder / _SETTINGS, [json.dumps(settings, indent=1, default=str)])


def read_digest(store: Path, draws: int) -> dict[str, Any] | None:
    """A gene's row of the table, if it was kept for just so many draws."""
    digest = _read(store / _DIGEST)
    return digest if digest and digest["draws"] == draws else None


def write_digest(store: Path, digest: dict[str, Any]) -> None:
    replace_file(store, _DIGEST, json.dumps(digest).encode())
