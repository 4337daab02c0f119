"""Sequence file formats, recognised by content."""

import functools
import re
import warnings
from collections.abc import Callable

from bayescat.errors import InputError, Note
from bayescat.inputs.formats import biopython, clustal, fasta, mega, msf, nexus, phylip
from bayescat.inputs.formats.records import Contents

_STARTS = {
    "nexus": r"#NEXUS",
    "stockholm": r"# STOCKHOLM",
    "genbank": r"LOCUS {2,}",
    "embl": r"ID {3}",
}
# These could as well be the title of a FASTA file.
_STARTS_UNLESS_FASTA = {
    "phylip": phylip.HEADER.pattern,
    "clustal": r"(CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign)\b[^\n]*\n",
    "mega": r"#MEGA",
}
_READERS: dict[str, Callable[[str, Note], Contents]] = {
    "clustal": clustal.read_clustal,
    "fasta": fasta.read_fasta,
    "mega": mega.read_mega,
    "msf": msf.read_msf,
    "nexus": nexus.read_nexus,
    "phylip": phylip.read_phylip,
}
_TREE = re.compile(
    r"(?im)^[ \t]*+(?:(?:\d[\d ]*+\n\s*+)?\([^,\n]{0,1000}+[,\n]|begin\s++trees\s*+;)"
)


def read_records(text: str, note: Note) -> Contents:
    if not text.strip():
        raise InputError("the file is empty")
    kind, text = _recognise(text)
    if kind in ("fasta", "phylip") and (tree := _TREE.search(text, max(text.rfind("\n>"), 0))):
        note("the tree after its last sequence was skipped; to use it, give it as --topology")
        text = text[: tree.start()]
    read = _READERS.get(kind, functools.partial(biopython.read_with_biopython, kind))
    try:
        with warnings.catch_warnings(action="ignore"):
            return read(text, note)
    except (InputError, MemoryError):
        raise
    except UnicodeEncodeError as error:
        stray = error.object[error.start]
        raise InputError(f"a sequence holds {stray!r}, which is no residue; remove it") from None
    except Exception as error:  # the parsers raise all manner of things on damaged files
        reason = " ".join(str(error).split())[:300] or "it ends too soon"
        raise InputError(f"cannot be read as {kind.upper()}: {reason}") from None


def _recognise(text: str) -> tuple[str, str]:
    """The format, and the text from where it begins: a few title lines may come first."""
    has_headers = re.search(r"(?m)^[ \t]*+>", text)
    starts = _STARTS if has_headers else _STARTS | _STARTS_UNLESS_FASTA
    if not has_headers and re.search(r"\bMSF: *+\d++\s++Type:", text[:20_000]):
        return "msf", text
    for line in list(re.finditer(r"\S[^\n]*", text[:20_000]))[:20]:
        rest = text[line.start() :]
        if rest.startswith(">"):
            break
        for kind, start in starts.items():
            if re.match(start, rest, re.I):
                return kind, rest
    if has_headers:
        return "fasta", text
    if text.lstrip().startswith("@"):
        raise InputError("this looks like FASTQ reads; give one assembled sequence for each taxon")
    raise InputError(
        "not FASTA, PHYLIP, NEXUS, Clustal, Stockholm, GenBank, EMBL, PIR, MSF or MEGA. In FASTA, "
        "a line such as '>name' comes before each sequence"
    )
