"""Named, unaligned sequences, from a file or from Python."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from bayescat.data.alphabet import DNA, PROTEIN, RNA, Alphabet, detect_alphabet, share
from bayescat.data.codons import CODON, alphabet_named
from bayescat.data.names import first_few
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError, Note, located
from bayescat.inputs.formats.detection import read_records
from bayescat.inputs.formats.dots import resolve_dots
from bayescat.inputs.formats.records import CELL, Contents, Datatype, Record
from bayescat.inputs.remarks import remarking
from bayescat.inputs.sequences.naming import choose_names
from bayescat.inputs.text import read_text

MOST_RESIDUES, MOST_RESIDUES_IN_ALL = 50_000, 5_000_000
UNKNOWN_CHOICES = ("residue", "gap")
Source = str | os.PathLike[str] | Mapping[str, str]
MISSING_BASE = "!"  # MACSE writes this for a base that a broken codon lacks
_GAPS = str.maketrans(".~", "--")
_CAPITALS = str.maketrans("abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ")


def load_sequences(source: Source, alphabet: str | None = None) -> Sequences:
    """Without gaps."""
    rows = load_rows(source, lambda _message: None, alphabet, None)
    return replace(rows, residues=tuple(row.replace("-", "") for row in rows.residues))


def read_source(source: Source, origin: str, note: Note) -> Contents:
    if not isinstance(source, Mapping):
        text = read_text(Path(source), note)
        with located(origin):
            return read_records(text, remarking(origin, note))
    records = [Record(str(name), str(letters)) for name, letters in source.items()]
    with located(origin):
        return Contents(resolve_dots(records, remarking(origin, note)))


def load_rows(
    source: Source, note: Note, alphabet: str | None, unknown: str | None, blanks: bool = False,
    origin: str | None = None,
) -> Sequences:  # fmt: skip
    """Checked sequences that still have their gaps, as '-'. `blanks` is for one locus of several,
    which may have rows of gaps alone, and whose names are not yet final.

    Codons are still nucleotides here, and may have MACSE's marks.
    """
    chosen = None if alphabet is None else DNA if alphabet == CODON else alphabet_named(alphabet)
    if unknown not in (None, *UNKNOWN_CHOICES):
        raise InputError(f"--unknown must be residue or gap, not {unknown!r}")
    origin = origin or origin_of(source)
    contents, remark = read_source(source, origin, note), remarking(origin, note)
    with located(origin):
        rows = _interpret(contents, chosen, unknown, remark, alphabet == CODON, not blanks)
        for name, row in zip(rows.names, rows.residues, strict=True):
            if not blanks and not row.strip("-"):
                raise InputError(f"sequence {name!r} has no residues")
        return rows


def origin_of(source: Source) -> str:
    return "the sequences" if isinstance(source, Mapping) else os.fspath(source)


def _tidy(name: str, letters: str) -> str:
    """Without spaces and position numbers, and with '?' at the ends taken as padding."""
    if len(letters) > 20 * MOST_RESIDUES:
        raise InputError(f"sequence {name!r} is far above the limit of {MOST_RESIDUES:,} residues")
    row = re.sub(r"[\s0-9]+", "", letters).translate(_GAPS).translate(_CAPITALS)
    start = len(row) - len(row.lstrip("-?"))
    core = row[start:].rstrip("-?")
    return ("-" * start + core).ljust(len(row), "-")


def _kept(letters: str, excluded: frozenset[int]) -> str:
    if not excluded:
        return letters
    return "".join(cell for n, cell in enumerate(CELL.findall(letters)) if n not in excluded)


def _coding_parts(records: list[Record], remark: Note) -> list[Record]:
    """The one CDS of each record that has any."""
    for record in records:
        if faults := [cds.fault for cds in record.coding if cds.fault]:
            raise InputError(
                f"the CDS of the record {record.name!r} {faults[0]}. Give the gene as FASTA"
            )
        if len(places := {cds.letters: cds.place for cds in record.coding}) > 1:
            raise InputError(
                f"the record {record.name!r} has {len(places)} coding sequences, such as "
                f"{' and '.join(list(places.values())[:2])}. Give one gene a file, as FASTA"
            )
    parts = [
        record._replace(letters=record.coding[0].letters, partial=record.coding[0].partial)
        if record.coding
        else record
        for record in records
    ]
    if cut := [
        one for one, part in zip(records, parts, strict=True) if one.letters != part.letters
    ]:
        remark(f"only each record's CDS is read, as {cut[0].coding[0].place} of {cut[0].name!r}")
    return parts


def _alphabet(everything: str, declared: Datatype | None, remark: Note) -> Alphabet:
    """A declared datatype wins, but files say DNA for RNA, so U and T still choose between them."""
    if declared == "protein":
        if len(everything) >= 30 and share(everything, "ACGTUN") > 0.99:
            remark("it is declared protein but looks like DNA; if it is, give --alphabet dna")
        return PROTEIN
    if declared == "nucleotide":
        return RNA if everything.count("U") > everything.count("T") else DNA
    return detect_alphabet(everything)


def _interpret(
    contents: Contents,
    chosen: Alphabet | None,
    unknown: str | None,
    remark: Note,
    coding: bool,
    alone: bool,
) -> Sequences:
    records, declared, excluded, _ = contents
    names = choose_names(records, remark if alone else lambda _message: None)
    if coding:
        records = _coding_parts(records, remark)
    rows = [
        _tidy(name, _kept(record.letters, excluded))
        for name, record in zip(names, records, strict=True)
    ]
    everything = re.sub(r"[-?]|\{[A-Z]\}", "", "".join(rows))
    if len(everything) > MOST_RESIDUES_IN_ALL:
        raise InputError(f"it has more than the limit of {MOST_RESIDUES_IN_ALL:,} residues in all")
    alphabet = chosen or _alphabet(everything, declared, remark)
    if alphabet is not PROTEIN and "X" in everything:
        remark("X was read as N")
    if not coding and MISSING_BASE in everything:
        letter = "X" if alphabet is PROTEIN else "-"
        remark(f"each '!', MACSE's mark of a frameshift, was read as {letter!r}")
        rows = [row.replace(MISSING_BASE, letter) for row in rows]
    had_gaps = any("-" in row or (unknown == "gap" and "?" in row) for row in rows)
    had_question_marks = unknown is None and any("?" in row for row in rows)
    basis = "" if chosen else "the file declares" if declared else "was guessed"
    pairs = zip(names, rows, strict=True)
    rows = [_checked(name, row, alphabet, unknown, basis) for name, row in pairs]
    if alphabet is PROTEIN and not chosen and not declared:
        for name, row in zip(names, rows, strict=True):
            if len(row) - row.count("-") >= 30 and share(row, "ACGTUN-") > 0.99:
                raise InputError(
                    f"sequence {name!r} looks like DNA among proteins. If it is a protein, "
                    "give --alphabet protein"
                )
    headers = tuple(" ".join(record.header.split()) or record.name for record in records)
    codes = sorted({cds.genetic_code for record in records for cds in record.coding})
    if partial := [record.name for record in records if record.partial]:
        remark(f"the annotation marks {first_few(partial)} as partial, so ends are open by default")
    return Sequences(
        tuple(names), tuple(rows), alphabet, headers, had_gaps, bool(partial),
        codes=tuple(codes), had_question_marks=had_question_marks,
    )  # fmt: skip


def _checked(name: str, row: str, alphabet: Alphabet, unknown: str | None, basis: str) -> str:
    """`basis` says where an alphabet that the user did not choose came from."""
    # NEXUS writes a set of states in braces. Its code is a nucleotide's unless this is protein.
    row = re.sub(r"\{([A-Z])\}", "X" if alphabet is PROTEIN else r"\1", row)
    if alphabet is PROTEIN:
        row = row.rstrip("*-").ljust(len(row), "-")  # closing stop codons
    else:
        row = alphabet.spell(row).replace("X", "N")
    row = row.replace("?", "-" if unknown == "gap" else alphabet.unknown)
    residues = row.replace("-", "")
    if len(residues) > MOST_RESIDUES:
        raise InputError(
            f"sequence {name!r} has {len(residues):,} residues; the limit is {MOST_RESIDUES:,}"
        )
    if strays := set(residues) - alphabet.letters.keys() - {MISSING_BASE}:
        place = min(map(residues.index, strays))
        where = f"sequence {name!r} has {residues[place]!r} at residue {place + 1}"
        problem = f"{where}, which is not a code of the {alphabet.name} alphabet"
        if basis and residues[place] in PROTEIN.letters:
            problem += f" that {basis}. If these are proteins, give --alphabet protein"
        if residues[place] == "*" and alphabet is PROTEIN:
            problem += ". For a stop inside a protein, write X"
        raise InputError(problem)
    return row
