"""The layout of a store. It is a released format: docs/store.md describes it."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from bayescat.data.settings import Settings
from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.errors import InputError

FORMAT, FORMAT_VERSION = "bayescat-pt", 5

SCALARS, TREE, LOCI, HISTORIES, LADDER = "posterior", "tree", "loci", "histories", "tempering"
# An empty array. Zarr readers do not look inside its folder, which holds the writer's own files.
PRIVATE = "checkpoint"
MEMBERS = {"zarr.json", SCALARS, TREE, LOCI, HISTORIES, LADDER, PRIVATE}

BRANCH_ARRAYS = {name: f"{TREE}/{name}" for name in ("parent", "child", "length")}
LOCUS_SCALARS = f"{SCALARS}/loci"
HEATED_LIKELIHOODS = f"{LADDER}/log_likelihood"
LINEAGES, FIRST_WITH_LINEAGES = f"{LADDER}/lineage", 4
NAMES = f"{TREE}/taxon_name"


def sequence_array(locus: int) -> str:
    return f"{LOCI}/{locus}/sequence"


class Layout:
    """Where a study's draws go. Each array costs a commit milliseconds, so loci share arrays.

    A lone locus's edges are the tree's, and its arrays are those of format 1.
    """

    def __init__(self, study: Study) -> None:
        self.packed = len(study.loci) > 1
        group = HISTORIES if self.packed else f"{LOCI}/0"
        branches = {column: f"{group}/{column}" for column in BRANCH_ARRAYS}
        # column of a snapshot -> array
        self.edge_arrays = branches if self.packed else dict(BRANCH_ARRAYS)
        self.edge_arrays |= {"residues": f"{group}/residues", "events": f"{group}/event_count"}
        self.event_arrays = {
            name: f"{group}/event_{name}" for name in ("time", "position", "change")
        }
        self.event_start, self.unread = f"{group}/event_start", f"{group}/unread"
        self.hole_residues = f"{group}/hole_residues"
        self.branch_events = f"{TREE if self.packed else group}/event_count"
        # Each locus's share of the edges, of the reads with open ends, and of the holes.
        self.edges: list[slice] = []
        self.reads: list[slice | None] = []
        self.holes: list[slice] = []
        self.edge_count = self.read_count = self.hole_count = 0
        for locus in study.loci:
            edges, reads = 2 * len(locus.taxa) - 3, len(locus.taxa) * locus.open_ends
            self.edges.append(slice(self.edge_count, self.edge_count + edges))
            self.reads.append(slice(self.read_count, self.read_count + reads) if reads else None)
            self.edge_count, self.read_count = self.edge_count + edges, self.read_count + reads
            self.holes.append(slice(self.hole_count, self.hole_count + len(locus.holes)))
            self.hole_count += len(locus.holes)


@dataclass(frozen=True)
class Analysis:
    """All that fixes the draws."""

    study: Study
    settings: Settings
    start: Start
    locus_slots: tuple[tuple[str, ...], ...]  # the names of each locus's snapshot's parameters

    @property
    def slots(self) -> tuple[str, ...]:
        """Of the first locus, which `Reader.snapshots` gives unless told otherwise."""
        return self.locus_slots[0]

    def attributes(self) -> dict[str, Any]:
        loci = [
            {
                "name": locus.name,
                "alphabet": locus.sequences.alphabet.name,
                "genetic_code": getattr(locus.sequences.alphabet, "genetic_code", None),
                "taxa": locus.taxa,
                "config": asdict(locus.config),
                "like": locus.like,
                "slots": slots,
                "masked": locus.sequences.masked,
                "odd_sequences": [oddity._asdict() for oddity in locus.sequences.oddities],
            }
            for locus, slots in zip(self.study.loci, self.locus_slots, strict=True)
        ]
        return {
            "taxa": self.study.names,
            "loci": loci,
            "scale_alpha": self.study.scale_alpha,
            **{key: loci[0][key] for key in ("config", "slots") if len(loci) == 1},
            "settings": asdict(self.settings),
            "start": asdict(self.start.respelled(self.study.loci[0].sequences.alphabet.written)),
        }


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
