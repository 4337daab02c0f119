"""The matrix of a NEXUS file. Blocks that hold no sequences are skipped unread."""

import re
from collections import Counter

from bayescat.data.names import match_names
from bayescat.errors import InputError, Note
from bayescat.inputs.formats.charsets import ColumnSets, read_charsets
from bayescat.inputs.formats.dots import fill_matches
from bayescat.inputs.formats.exclusions import excluded_columns, kept_taxa
from bayescat.inputs.formats.records import DATATYPES, Contents, Datatype, Record, check_count
from bayescat.inputs.formats.statements import NexusBlock, blocks, taxon_labels, unquote

Rows = dict[str, list[str]]  # each name's cells: a symbol, or a set of them in brackets
_NAME = re.compile(r"\s*+('(?:[^']|'')*+'|\S++)")
_RUN = re.compile(r"\s*+((?:\{[^{}]*+\}|\([^()]*+\)|\S)++)")
_CELL = re.compile(r"\{[^{}]*+\}|\([^()]*+\)|\S")


def read_nexus(text: str, note: Note) -> Contents:
    found, closed = blocks(text)
    try:
        block = _sequence_block(found)
        contents = _read_block(found[: found.index(block)], block, note)
        width = _dimension(block, "nchar") or 0
        charsets = read_charsets(text)
        excluded = excluded_columns(found, block, ColumnSets(width, charsets), note)
        records = kept_taxa(found, contents.records, note)
        return Contents(records, contents.datatype, excluded, charsets)
    except InputError as error:
        if closed or any(b.has("matrix") for b in found[:-1]):
            raise
        raise InputError(
            f"the NEXUS file ends too soon, in its {found[-1].name.upper()} block: {error}"
        ) from None


def _datatype(block: NexusBlock) -> str:
    """Without one, it should be 'standard'; but people leave it out above sequences too."""
    declared = re.match(r"\w*", block.options("format").get("datatype", "").lower())
    if declared and declared[0]:
        return declared[0]
    ends = [line.split()[-1] for line in block.body("matrix").split("\n") if len(line.split()) > 1]
    return "standard" if any(re.search(r"\d", end) for end in ends) else ""


def _sequence_block(found: list[NexusBlock]) -> NexusBlock:
    matrices = [b for b in found if b.name in ("data", "characters") and b.has("matrix")]
    usable = [block for block in matrices if _datatype(block) in DATATYPES]
    usable = usable or [block for block in matrices if not _datatype(block)]
    if len(matrices) == 1 and not usable:
        raise InputError(
            f"its datatype is {_datatype(matrices[0])}; give the sequences of one locus alone"
        )
    if len(usable) != 1:
        raise InputError(f"it has {len(usable)} matrices of DNA, RNA or protein; one is needed")
    return usable[0]


def _dimension(block: NexusBlock, name: str) -> int | None:
    value = block.options("dimensions").get(name)
    if value is not None and not re.fullmatch(r"[0-9]{1,12}", value):
        raise InputError(f"{name} is {value[:20]!r}, which is not a count")
    return None if value is None else int(value)


def _read_block(before: list[NexusBlock], block: NexusBlock, note: Note) -> Contents:
    style, labels = block.options("format"), taxon_labels(before, block)
    for layout in ("transpose", "nolabels"):
        if style.get(layout, "no").lower() != "no":
            raise InputError(f"its matrix has the layout {layout}; save it with a named row each")
    taxa, length = _dimension(block, "ntax") or len(labels), _dimension(block, "nchar")
    check_count(taxa)
    if length is None:
        raise InputError("its dimensions give no nchar")
    interleaved = style.get("interleave", "no").lower() != "no"
    rows = _rows(block.body("matrix"), taxa, length, interleaved)
    datatype = DATATYPES.get(_datatype(block))
    letters = _spell(rows, style, datatype, note)
    own_taxa = block.name == "data" or "newtaxa" in block.options("dimensions")
    names = _listed_names(list(rows), labels, own_taxa)
    return Contents([Record(name, letters[row]) for row, name in names.items()], datatype)


def _rows(matrix: str, taxa: int, length: int, interleaved: bool) -> Rows:
    """Files often say the wrong thing about interleaving, so the counts decide."""
    by_line = _by_line(matrix)
    if not _fault(by_line, taxa, length):
        return by_line
    in_turn = _in_turn(matrix, length)
    if not _fault(in_turn, taxa, length):
        return in_turn
    likelier = by_line if interleaved or abs(len(by_line) - taxa) <= 1 else in_turn
    raise InputError(_fault(likelier, taxa, length))


def _by_line(matrix: str) -> Rows:
    """Each line is a name and more of its cells."""
    rows: Rows = {}
    spellings: dict[str, str] = {}
    for line in matrix.split("\n"):
        if word := _NAME.match(line):
            name = unquote(word[1])
            name = spellings.setdefault(name.lower().replace(" ", "_"), name)
            rows.setdefault(name, []).extend(_CELL.findall(line, word.end()))
    return rows


def _in_turn(matrix: str, length: int) -> Rows:
    """Each name is followed by all its cells, on any number of lines."""
    rows: Rows = {}
    place = 0
    while word := _NAME.match(matrix, place):
        cells: list[str] = []
        place = word.end()
        while len(cells) < length and (run := _RUN.match(matrix, place)):
            cells += _CELL.findall(run[1])
            place = run.end()
        rows.setdefault(unquote(word[1]), []).extend(cells)
    return rows


def _fault(rows: Rows, taxa: int, length: int) -> str:
    for name, cells in rows.items():
        if len(cells) != length and not (len(rows) < taxa and len(cells) == 2 * length):
            return f"sequence {name[:60]!r} has {len(cells)} characters, but nchar is {length}"
    if taxa and len(rows) != taxa:
        return f"ntax is {taxa}, but the matrix has {len(rows)} different names"
    return ""


def _spell(
    rows: Rows, style: dict[str, str], datatype: Datatype | None, note: Note
) -> dict[str, str]:
    """Each row in our own symbols."""
    equates = re.findall(r"(\S)\s*=\s*(" + _CELL.pattern + ")", style.get("equate", ""))
    meanings = {symbol.upper(): meaning for symbol, meaning in equates}
    missing, gap = style.get("missing", "?").upper(), style.get("gap", "-").upper()
    if not missing.isalpha() and missing != "-":  # N and X are residues, whatever else they are
        meanings[missing] = "?"
    meanings[gap] = "-"
    match = style.get("matchchar", ".").upper()
    first: list[str] = []
    spelt = {}
    for name, cells in rows.items():
        codes = {cell: meanings.get(cell.upper(), cell.upper()) for cell in set(cells)}
        codes = {cell: _code(name, meaning, datatype, match) for cell, meaning in codes.items()}
        row = [codes[cell] for cell in cells]
        if not first and match in row:
            if "matchchar" in style:
                raise InputError(f"the first row has the match character {match!r}")
            match = ""  # undeclared dots, then, are gaps
        first = first or row
        spelt[name] = fill_matches(name, row, first, match)
    assumed = "matchchar" not in style and match not in meanings
    if assumed and any(match in cells for cells in rows.values()):
        note("each '.' was read as the residue of the first sequence; if not so, declare gap=.")
    return spelt


def _code(name: str, cell: str, datatype: Datatype | None, match: str) -> str:
    """A set such as {AG} or (A,G) becomes its IUPAC code, or the code for any residue."""
    from Bio.Data.IUPACData import ambiguous_dna_values as bases

    if len(cell) == 1:
        if cell.isdigit() and cell != match:
            raise InputError(f"sequence {name!r} has the state {cell!r}, which is no residue")
        return cell
    members = set(re.sub(r"[\s,]", "", cell[1:-1].upper()))
    strays = sorted(m for m in members if not m.isalpha() and m not in "-?*")
    if datatype == "nucleotide":
        strays = sorted(members - {*bases, *"U-?"})
    if strays or not members:
        raise InputError(f"sequence {name!r} has {cell[:20]!r}, which is not a set of residues")
    if len(members) == 1:
        return members.pop()
    allowed = {base for one in members for base in bases.get(one.replace("U", "T"), "ACGT")}
    return "{" + next(code for code in "RYSWKMBDHVNT" if set(bases[code]) == allowed) + "}"


def _listed_names(rows: list[str], labels: list[str], own_taxa: bool) -> dict[str, str]:
    """Each row's name, in the order and spelling of the list of taxa, which ignores case."""
    if repeated := [label for label, uses in Counter(labels).items() if uses > 1]:
        raise InputError(f"it lists the taxon {repeated[0]!r} twice")
    places = {str(number): number for number in range(1, len(labels) + 1)}
    listed = {label.lower(): number for number, label in enumerate(labels, 1)}
    matched = match_names((row.lower() for row in rows), listed)
    places |= {row: listed[label] for row, label in matched.items()}
    places = {row: places[row.lower()] for row in rows if row.lower() in places}
    places |= {label: number for number, label in enumerate(labels, 1) if label in places}
    if strangers := [row for row in rows if row not in places]:
        if labels and not own_taxa:
            raise InputError(f"the matrix's row {strangers[0]!r} is not among its taxlabels")
        return {row: row for row in rows}
    return {row: labels[places[row] - 1] for row in sorted(rows, key=places.__getitem__)}
