"""One screen for odd sequences: what it finds is mended, refused or only named."""

from collections.abc import Iterable
from dataclasses import replace

from bayescat.data.alphabet import Alphabet
from bayescat.data.oddities import Oddity, findings
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError, Note
from bayescat.inputs.screen.circles import find_rotated
from bayescat.inputs.screen.hairpins import find_flipped
from bayescat.inputs.screen.kinship import Kinship
from bayescat.inputs.screen.strands import find_turned
from bayescat.inputs.screen.strangers import find_strangers

_COMPLEMENTS = str.maketrans("ACGTURYKMBVDH", "TGCAAYRMKVBHD")


def turned(row: str, alphabet: Alphabet) -> str:
    return alphabet.spell(row[::-1].translate(_COMPLEMENTS))


def _mended_row(row: str, oddity: Oddity, alphabet: Alphabet) -> str:
    start, stop = oddity.start - 1, oddity.end
    if oddity.kind == "circle":
        return row[start:] + row[:start]
    if oddity.kind in ("strand", "inversion"):
        return row[:start] + turned(row[start:stop], alphabet) + row[stop:]
    return row


def mended(rows: Sequences, oddities: Iterable[Oddity]) -> Sequences:
    """Rows that change lose their gaps. One that is to be set aside is still there."""
    residues = dict(zip(rows.names, rows.residues, strict=True))
    for oddity in oddities:
        row = residues[oddity.sequence].replace("-", "")
        residues[oddity.sequence] = _mended_row(row, oddity, rows.alphabet)
    return replace(rows, residues=tuple(residues.values()))


def find_oddities(rows: Sequences, strands_only: bool = False) -> list[Oddity]:
    """In the order in which they are to be mended, since each is sought in what the last left."""
    pairs = zip(rows.names, rows.residues, strict=True)
    present = {name: row.replace("-", "") for name, row in pairs if row.strip("-")}
    rows = Sequences(tuple(present), tuple(present.values()), rows.alphabet)
    names, found = rows.names, list[Oddity]()
    kinship = Kinship(rows.residues, rows.alphabet, either_strand=True)

    def mend(oddities: list[Oddity]) -> None:
        nonlocal rows, kinship
        if oddities:
            found.extend(oddities)
            rows = mended(rows, oddities)
            kinship = Kinship(rows.residues, rows.alphabet, either_strand=True)

    def whole(kind: str, taxon: int, start: int = 0) -> Oddity:
        return Oddity(
            names[taxon], kind, start + 1, len(rows.alphabet.written(rows.residues[taxon]))
        )

    if kinship.scoring.nucleotides:
        mend([whole("strand", taxon) for taxon in find_turned(kinship)])
        if strands_only:
            return found
        mend([whole("circle", *rotation) for rotation in sorted(find_rotated(kinship).items())])
        for taxon, start, stop in find_flipped(kinship):
            found.append(Oddity(names[taxon], "inversion", start + 1, stop))
    unrelated, doubtful = find_strangers(kinship)
    for taxon in sorted(unrelated):
        letters = rows.alphabet.written(rows.residues[taxon])
        found.append(whole("unrelated", taxon)._replace(residues=letters))
    return found + [whole("doubtful", taxon) for taxon in sorted(doubtful)]


def settle(rows: Sequences, found: list[Oddity], policy: str, warn: Note) -> Sequences:
    """With what was found recorded and, if the policy is to fix it, mended or left blank."""
    sure = [oddity for oddity in found if oddity.kind != "doubtful"]
    if sure and policy == "refuse":
        faults = "; ".join(clause for _, clause in findings(sure, outcome=False))
        raise InputError(
            f"{faults}. Correct the file, or give --odd-sequences fix to go on without the fault, "
            "or --odd-sequences keep to analyse the file as it is"
        )
    if policy == "fix":
        found = [oddity._replace(fixed=oddity.kind != "doubtful") for oddity in found]
        rows = mended(rows, sure)
    for first, clause in findings(found):
        warn(clause + ". To keep the data as given, use --odd-sequences keep" * first.fixed)
    aside = {oddity.sequence for oddity in found if oddity.is_set_aside}
    residues = (
        row * (name not in aside) for name, row in zip(rows.names, rows.residues, strict=True)
    )
    return replace(rows, residues=tuple(residues), oddities=(*rows.oddities, *found))


def as_screened(aligned: Sequences, analysed: Sequences) -> Sequences:
    """A user's alignment, whose rows may be as they were before the screen or after it."""
    rows = dict(zip(aligned.names, aligned.residues, strict=True))
    wanted = dict(
        zip(analysed.names, map(analysed.alphabet.written, analysed.residues), strict=True)
    )
    changes = [odd for odd in analysed.oddities if odd.fixed and odd.sequence in rows]
    for name in dict.fromkeys(oddity.sequence for oddity in changes):
        if name in analysed.set_aside:
            rows[name] = ""
            continue
        oddities = [oddity for oddity in changes if oddity.sequence == name]
        before = after = rows[name].replace("-", "")
        for oddity in oddities:
            after = _mended_row(after, oddity, aligned.alphabet)
        # Reading as codons may have dropped a stop, or completed a codon with N.
        if before == after or wanted[name].strip("N") not in after:
            continue
        if moved := [oddity for oddity in oddities if oddity.kind != "inversion"]:
            raise InputError(
                f"{findings(moved)[0][1]} for the analysis, and this alignment has it as it was. "
                "Mend it and align again, or analyse the sequences with --odd-sequences keep"
            )
        letters = iter(after)
        rows[name] = "".join(cell if cell == "-" else next(letters) for cell in rows[name])
    return replace(aligned, residues=tuple(rows.values()))
