"""Sequence file formats, recognised by content and read with Biopython or DendroPy."""

import io
import re
import string
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from bayescat.errors import InputError
from bayescat.inputs.alphabet import share

MOST_SEQUENCES = 2_000
_PHYLIP_HEADER = re.compile(r"[ \t]*(\d+)[ \t]+(\d+)([ \t]+[A-Za-z ]*)?[ \t]*\n")
_STARTS = {
    "nexus": r"#NEXUS",
    "stockholm": r"# STOCKHOLM",
    "clustal": r"(CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign)\b[^\n]*\n(?![\s\S]*^\s*>)",
    "genbank": r"LOCUS {2,}",
    "embl": r"ID {3}",
}


class Record(NamedTuple):
    name: str
    letters: str
    header: str = ""  # stands in for a name that is not unique


def check_count(count: int) -> None:
    if count > MOST_SEQUENCES:
        raise InputError(f"{count:,} sequences are more than the limit of {MOST_SEQUENCES:,}")


def read_records(text: str, note: Callable[[str], None]) -> list[Record]:
    if not text.strip():
        raise InputError("the file is empty")
    kind, text = _recognise(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            if kind == "fasta":
                return _fasta(text, note)
            return {"nexus": _nexus, "phylip": _phylip}.get(kind, _biopython(kind))(text)
    except InputError:
        raise
    except Exception as error:  # the parsers raise all manner of things on damaged files
        reason = " ".join(str(error).split())[:300] or "it ends too soon"
        raise InputError(f"cannot be read as {kind.upper()}: {reason}") from None


def _recognise(text: str) -> tuple[str, str]:
    """The format, and the text from where it begins: a few title lines may come first."""
    for line in list(re.finditer(r"\S[^\n]*", text[:20_000]))[:20]:
        rest = text[line.start() :]
        if rest.startswith(">"):
            break
        if _PHYLIP_HEADER.match(rest) and not re.search(r"^\s*>", rest, re.M):
            return "phylip", rest
        for kind, start in _STARTS.items():
            if re.match(start, rest, re.I | re.M):
                return kind, rest
    if re.search(r"^[ \t]*>", text, re.M):
        return "fasta", text
    if text.lstrip().startswith("@"):
        raise InputError("this looks like FASTQ reads; give one assembled sequence for each taxon")
    raise InputError(
        "not FASTA, PHYLIP, NEXUS, Clustal, Stockholm or GenBank. In FASTA, a line such as "
        "'>name' comes before each sequence"
    )


def _fasta(text: str, note: Callable[[str], None]) -> list[Record]:
    from Bio.SeqIO.FastaIO import SimpleFastaParser

    text = re.sub(r"(?m)^[ \t]*[;#].*", "", text)
    text = re.sub(r"(?m)^[ \t]+>", ">", text)
    check_count(text.count("\n>") + text.startswith(">"))
    title = ("\n" + text).partition("\n>")[0]
    for number, line in enumerate(title.split("\n")):
        letters = line.strip().upper()
        lone_word = len(letters) >= 30 and letters.isalpha()
        if lone_word or (len(letters) >= 10 and share(letters, "ACGTUN- ") > 0.95):
            raise InputError(f"line {number} holds residues, but no '>name' line comes before it")
    if title.strip():
        note("the text before the first '>' was skipped as a title")
    records = []
    for header, letters in SimpleFastaParser(io.StringIO(text)):
        words = header.split()
        records.append(Record(words[0] if words else "", letters, " ".join(words)))
    return records


class _Ending(io.StringIO):
    """Biopython's Clustal parser reads for ever at the end of a file that has only a header."""

    ends = 0

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self.ends += not line
        if self.ends > 100:
            raise EOFError
        return line


def _biopython(kind: str) -> Callable[[str], list[Record]]:
    def read(text: str) -> list[Record]:
        from Bio import SeqIO

        text, records = re.sub(r"(?m)[ \t]+$", "", text), []
        if kind == "clustal":  # editors trim the lines of conservation marks, which then misparse
            text = re.sub(r"(?m)^[ \t]+[*:. ]*$", "", text)
        for record in SeqIO.parse(_Ending(text + "\n"), kind):
            if not record.seq.defined:
                raise InputError(f"the record {record.id!r} holds no sequence")
            records.append(Record(record.id, str(record.seq), f"{record.id} {record.description}"))
            check_count(len(records))
        return records

    return read


def _phylip(text: str) -> list[Record]:
    """The file does not say which dialect it is, so take the first whose lengths come out right."""
    import dendropy

    header = _PHYLIP_HEADER.match(text)
    assert header
    count, length = int(header[1]), int(header[2])
    check_count(count)
    if count * length > 2 * len(text):
        raise InputError(
            f"the PHYLIP header promises {count} × {length} characters; there are fewer"
        )
    body = f"{count} {length}\n{text[header.end() :]}\n"
    symbols = dendropy.StateAlphabet(string.ascii_uppercase + "-?.~*", case_sensitive=False)
    problems = []
    for strict, interleaved in ((False, False), (False, True), (True, False), (True, True)):
        try:
            matrix = dendropy.StandardCharacterMatrix.get(
                data=body, schema="phylip", strict=strict, interleaved=interleaved,
                default_state_alphabet=symbols,
                taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            )  # fmt: skip
        except Exception as error:
            problems.append(str(error))
            continue
        records = [Record(taxon.label, str(matrix[taxon].symbols_as_string())) for taxon in matrix]
        if len(records) == count and all(len(record.letters) == length for record in records):
            return records
    names = Counter(line.split()[0] for line in body.split("\n")[1:] if len(line.split()) > 1)
    repeated = [name for name, uses in names.items() if uses > 1 and share(name, "ACGTUN-") < 0.9]
    reason = (
        f"{repeated[0]!r} names two" if repeated else problems[0] if problems else "lengths differ"
    )
    raise ValueError(f"no dialect gives {count} sequences of {length} characters ({reason})")


def _nexus(text: str) -> list[Record]:
    import dendropy

    if declared := re.search(r"(?i)\bntax\s*=\s*(\d+)", text):
        check_count(int(declared[1]))
    other = re.search(r"(?i)\bdatatype\s*=\s*(mixed|standard|restriction|continuous)", text)
    if other and len(re.findall(r"(?i)\bdatatype\s*=", text)) == 1:
        raise InputError(
            f"its datatype is {other[1].lower()}; give the sequences of one locus alone"
        )
    text = re.sub(r"(?i)(\bdatatype\s*=\s*)[dr]na\b", r"\1nucleotide", text)  # lets U and T in
    data = dendropy.DataSet.get(
        data=text + "\n", schema="nexus", preserve_underscores=True, exclude_trees=True
    )
    matrices = [m for m in data.char_matrices if m.data_type in ("nucleotide", "protein")]
    if len(matrices) != 1:
        raise InputError(f"it has {len(matrices)} matrices of DNA, RNA or protein; one is needed")
    matrix = matrices[0]
    records = [Record(t.label, "".join(map(_symbol, matrix[t]))) for t in matrix]
    if declared and len(records) < int(declared[1]):
        raise InputError(
            f"ntax is {declared[1]}, but the matrix has {len(records)} different names"
        )
    longest = max((len(record.letters) for record in records), default=0)
    for record in records:
        if len(record.letters) < longest:
            raise InputError(f"sequence {record.name!r} is shorter than the matrix's other rows")
    return records


def _symbol(state: Any) -> str:
    """A set such as {AG} becomes its IUPAC code, or the code for any residue."""
    from Bio.Data.IUPACData import ambiguous_dna_values

    if state.symbol is not None:
        return str(state.symbol)
    members = {symbol.replace("U", "T") for symbol in state.fundamental_symbols}
    codes = (code for code, allowed in ambiguous_dna_values.items() if set(allowed) == members)
    return "{" + next(codes, "X") + "}"
