"""The layout of a store. It is a released format: docs/store.md describes it."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from bayescat.errors import InputError
from bayescat.inputs.config import Config
from bayescat.inputs.sequences import Sequences
from bayescat.inputs.settings import Settings
from bayescat.inputs.start import Start

FORMAT, FORMAT_VERSION = "bayescat-pt", 1

SCALARS, TREE, LOCUS, LADDER = "posterior", "tree", "loci/0", "tempering"
# An empty array. Zarr readers do not look inside its folder, which holds the writer's own files.
PRIVATE = "checkpoint"
MEMBERS = {"zarr.json", SCALARS, TREE, "loci", LADDER, PRIVATE}

# column of a snapshot -> array
EDGE_ARRAYS = {
    "parent": f"{TREE}/parent",
    "child": f"{TREE}/child",
    "length": f"{TREE}/length",
    "residues": f"{LOCUS}/residues",
    "events": f"{LOCUS}/event_count",
}
EVENT_ARRAYS = {name: f"{LOCUS}/event_{name}" for name in ("time", "position", "change")}
EVENT_START = f"{LOCUS}/event_start"
HEATED_LIKELIHOODS = f"{LADDER}/log_likelihood"
NAMES, RESIDUES = f"{TREE}/taxon_name", f"{LOCUS}/sequence"


@dataclass(frozen=True)
class Analysis:
    """All that fixes the draws."""

    sequences: Sequences
    config: Config
    settings: Settings
    start: Start
    slots: tuple[str, ...]  # the names of a snapshot's parameters

    def attributes(self) -> dict[str, Any]:
        parts: dict[str, Any] = {
            "config": self.config,
            "settings": self.settings,
            "start": self.start,
        }
        return {name: asdict(part) for name, part in parts.items()} | {"slots": self.slots}


def read_attributes(path: Path) -> dict[str, Any]:
    """The root's attributes, once it is known to be a store that this release can read."""
    if not path.exists():
        raise InputError(f"{path}: no such store")
    try:
        attributes = json.loads((path / "zarr.json").read_bytes())["attributes"]
        version = attributes["format_version"] if attributes["format"] == FORMAT else None
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (OSError, ValueError, KeyError, TypeError):
        version = None
    if not isinstance(version, int):
        raise InputError(f"{path}: this is not a bayescat-pt store")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the store has format {version} and this release reads up to "
            f"{FORMAT_VERSION}; upgrade bayescat-pt"
        )
    return attributes
