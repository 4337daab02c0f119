"""Reading each locus's sequences: from its own file, or cut from a matrix."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from bayescat.data.alphabet import Alphabet
from bayescat.data.codons import Codons
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError, Note, located
from bayescat.inputs.codons.coding import declared_alphabet, read_codons
from bayescat.inputs.codons.strands import find_turned_genes
from bayescat.inputs.config.declarations import Declared, source_key
from bayescat.inputs.formats.records import common_length
from bayescat.inputs.remarks import remarking
from bayescat.inputs.screen.screening import find_oddities, settle
from bayescat.inputs.sequences.cutting import Supermatrix
from bayescat.inputs.sequences.loading import load_rows, origin_of

_MOST_STRETCHES = 10


class Reading(NamedTuple):
    """The flags that bear on every locus."""

    alphabet: str | None = None
    unknown: str | None = None
    ends: str | None = None  # prevails over the top-level [model]
    genetic_code: int | None = None
    model: str | None = None  # and so do these three
    indel_size: str | None = None
    indel_rates: str | None = None
    original_flags: bool = False  # the original program's, which mean `paper`
    bad_codons: str | None = None
    partitions: str | os.PathLike[str] | None = None
    odd_sequences: str | None = None


def present_rows(rows: Sequences) -> dict[str, str]:
    return {n: row for n, row in zip(rows.names, rows.residues, strict=True) if row.strip("-")}


class LocusReader:
    """Reads a file once, however many loci are cut from it."""

    def __init__(self, reading: Reading, note: Note, several: bool) -> None:
        self.reading, self.note, self.several = reading, note, several
        self.matrices: dict[Any, Supermatrix] = {}
        self.users: dict[Any, list[Declared]] = {}
        self.ungapped: list[str] = []

    def read(
        self, locus: Declared, fixed: bool, ends: str, chosen: Alphabet | None, coded: bool
    ) -> Sequences:
        """With gaps, and absent taxa's blank rows. `coded` means a genetic code was given."""
        source, key = locus.source, source_key(locus.source)
        assert source is not None
        self.users.setdefault(key, []).append(locus)
        origin = origin_of(source)
        if locus.columns is not None:
            if key not in self.matrices:
                self.matrices[key] = Supermatrix(source, origin, self.note)
            source = self.matrices[key].cut(locus.name, locus.columns)
            if not fixed and self.matrices[key].stretches(locus.name) > _MOST_STRETCHES:
                self.note(
                    f"Warning: the columns of {locus.name!r} are scattered, and will be joined "
                    'and realigned. For codon positions, set alignment = "fixed".'
                )
        if isinstance(source, Mapping) and (self.several or locus.columns):
            origin += f", locus {locus.name!r}"
        alphabet = chosen.name if chosen else None
        if locus.columns is not None:
            alphabet = alphabet or self.matrices[key].alphabet
        unknown = self.reading.unknown or ("gap" if fixed else None)  # both are missing data there
        rows = load_rows(source, self.note, alphabet, unknown, self.several, origin)
        self._check(rows, fixed, origin)
        if (
            not fixed
            and rows.had_gaps
            and any("-" in row and row.strip("-") for row in rows.residues)
        ):
            self.ungapped.append(locus.name if self.several else origin)
        remark, warn = remarking(origin, self.note), remarking(origin, self.note, "Warning: ")
        mask = self.reading.bad_codons == "mask"
        policy = self.reading.odd_sequences or "fix"
        if fixed and policy == "fix":  # mending a row would break the user's alignment
            policy = "keep"
        with located(origin):
            if isinstance(chosen, Codons):
                chosen = declared_alphabet(rows, chosen, coded, remark)
                rows = settle(rows, find_turned_genes(rows, chosen), policy, warn)
                rows = read_codons(rows, chosen, fixed, ends, mask, remark, warn)
            return settle(rows, find_oddities(rows), policy, warn)

    def _check(self, rows: Sequences, fixed: bool, origin: str) -> None:
        present = present_rows(rows)
        if len(present) < 2:
            raise InputError(f"{origin}: a locus needs two taxa, and it has {len(present)}")
        if fixed:
            with located(f"{origin}: its alignment is to be fixed"):
                common_length({name: len(row) for name, row in present.items()})

    def finish(self, resuming: bool) -> None:
        """Data that count twice are refused, unless a store was begun with them."""
        if self.ungapped:
            self.note(
                f"{', '.join(self.ungapped)}: gaps were dropped, since the alignment is inferred."
            )
        for matrix in self.matrices.values():
            if unused := matrix.unused():
                self.note(f"{matrix.origin}: {unused:,} of its columns are in no locus.")
            if (overlap := matrix.overlap()) and not resuming:
                raise InputError(
                    f"{overlap}, so its evidence would count twice. Give each column to one locus; "
                    "in NEXUS, a charpartition chooses among the charsets"
                )
        for first, *others in self.users.values():
            whole = any(locus.columns is None for locus in (first, *others))
            if others and whole and not resuming and not isinstance(first.source, Mapping):
                raise InputError(
                    f"{first.name!r} and {others[0].name!r} are both read from {first.source}, so "
                    "its evidence would count twice. Leave one out, or give each its own columns"
                )
