"""Which sequences of different loci are one taxon, and what it is called."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from bayescat.data.sequences import Sequences
from bayescat.errors import InputError, Note

Names = list[list[str]]  # by locus
_BINOMIAL = r"([A-Z][a-z]*\.?) ([a-z][a-z-]+\.?)(?=[\s,\]]|$)"
# As UniProt, NCBI's proteins and NCBI's nucleotides give it.
_ORGANISMS = (rf"\bOS={_BINOMIAL}", rf"\[{_BINOMIAL}[^\[]*$", rf"^\S+ (?:[A-Z_]+: )?{_BINOMIAL}")
_FIELD = r"[^-_|.@:/]*"
_SEPARATOR = r"[-_|.@:/]"
_MOST_FIELDS = 3
_SERIAL = re.compile(r"(?i)(seq|sequence|contig|otu|asv|#)?[-_]?\d+[.):]?")


class _Entry(NamedTuple):
    locus: int
    row: int
    word: str  # the header's first
    whole: str  # the header, with underscores for spaces
    species: str | None  # if the header begins with a genus and a species


def _entries(number: int, rows: Sequences) -> list[_Entry]:
    """A second word that most of a file's headers share is a description, and no species."""
    found = [re.match(_BINOMIAL, header) for header in rows.headers]
    epithets = [binomial[2] for binomial in found if binomial]
    genuine = 2 * len(set(epithets)) > len(epithets)
    return [
        _Entry(
            number,
            row,
            name if name == header else header.partition(" ")[0],
            header.replace(" ", "_"),
            f"{binomial[1]}_{binomial[2]}" if binomial and genuine else None,
        )
        for row, (name, header, binomial) in enumerate(
            zip(rows.names, rows.headers, found, strict=True)
        )
    ]


def _grouped(entries: Sequence[_Entry], key: Callable[[_Entry], object]) -> list[list[_Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[key(entry)].append(entry)
    return list(groups.values())


def _crowded(group: Sequence[_Entry]) -> list[int]:
    """The loci that have more than one of them."""
    return [locus for locus, count in Counter(entry.locus for entry in group).items() if count > 1]


def _descriptions(rows: Sequences) -> Iterator[tuple[str, list[str]]]:
    """Each header's first word, and its next two that are not in all of the file's headers."""
    split = [header.partition(" ") for header in rows.headers]
    described = [re.findall(r"[^\W\d_]{2,}", rest[:200].lower()) for _, _, rest in split]
    common = set(described[0]).intersection(*described)
    for (first, _, _), words in zip(split, described, strict=True):
        yield first, [word for word in words if word not in common][:2]


def _check_serial_numbers(loci: Sequence[Sequences], titles: Sequence[str]) -> None:
    """A first word such as 1 or seq1 may only count a file's records, and name no taxon."""
    seen: dict[str, tuple[int, str, set[str]]] = {}
    for number, rows in enumerate(loci):
        for header, (word, described) in zip(rows.headers, _descriptions(rows), strict=True):
            if described and _SERIAL.fullmatch(word):
                locus, earlier, words = seen.setdefault(word, (number, header, set(described)))
                if locus != number and not (words <= set(described) or words >= set(described)):
                    raise InputError(
                        f"{earlier[:60]!r} of {titles[locus]} and {header[:60]!r} of "
                        f"{titles[number]} would be one taxon, {word!r}. Begin each header with "
                        "the sample's name or, if they are one sample, remove the descriptions"
                    )


def _by_headers(loci: Sequence[Sequences], titles: Sequence[str], note: Note) -> Names:
    """A first word stands for a taxon, unless a file has it twice or it is a genus of two."""
    entries = [entry for number, rows in enumerate(loci) for entry in _entries(number, rows)]
    groups, congeners = [], list[str]()
    for group in _grouped(entries, lambda entry: entry.word):
        named = [entry for entry in group if entry.species]
        kinds = _grouped(named, lambda entry: entry.species)
        bare = [entry for entry in group if not entry.species]
        groups += [*kinds, *[bare] * bool(bare)] if len(kinds) > 1 else [group]
        if len(kinds) > 1 and not congeners and not _crowded(group):
            congeners = [str(kind[0].species) for kind in kinds]
    repeated = [group for group in groups if len(group) > 1 and not _crowded(group)]
    steady = sum(len({entry.whole for entry in group}) == 1 for group in repeated)
    informative = 2 * steady >= len(repeated)  # else descriptions vary, and tell no taxon apart
    names = [list(rows.names) for rows in loci]
    lengthened = {entry.locus for entry in entries if names[entry.locus][entry.row] != entry.word}
    for group in groups:
        crowded, first = _crowded(group), group[0]
        species = first.species if all(entry.species for entry in group) else None
        name = first.word
        if congeners or any(entry.locus in lengthened for entry in group):
            same = len({entry.whole for entry in group}) == 1 and (informative or species)
            name = first.whole if same else species or name
        copies = {entry.whole for entry in group if entry.locus in crowded}
        for entry in group:
            is_copy = entry.locus in crowded or (informative and entry.whole in copies)
            names[entry.locus][entry.row] = entry.whole if is_copy else name
        if crowded and any(names[entry.locus][entry.row] not in copies for entry in group):
            note(
                f"Warning: {titles[crowded[0]]} has more than one {name!r}, so each is a taxon "
                "of its own, apart from that of the other loci. If they are copies from one "
                "sample, keep only one."
            )
    if congeners:
        note(f"{congeners[0]!r} and {congeners[1]!r} share a genus, so names have the species too.")
    if lengthened:
        example = next(entry for entry in entries if names[entry.locus][entry.row] != entry.word)
        note(
            f"Where a header's first word does not tell taxa apart, names take more of it, as in "
            f"{names[example.locus][example.row]}."
        )
    return names


def _without(names: Sequence[str], pattern: str, shared: bool) -> list[str] | None:
    """Without an affix that every name has. If `shared`, it must be the same in all."""
    found = [re.search(pattern, name) for name in names]
    affixes = {match[0] if match else None for match in found}
    if None in affixes or (shared and len(affixes) > 1):
        return None
    return [re.sub(pattern, "", name, count=1) for name in names]


def _organisms(headers: Sequence[str]) -> list[str] | None:
    for pattern in _ORGANISMS:
        found = [match for header in headers if (match := re.search(pattern, header[:1000]))]
        if len(found) == len(headers):
            return [f"{match[1]}_{match[2]}" for match in found]
    return None


def _shortenings(names: Sequence[str], rows: Sequences) -> Iterator[list[str] | None]:
    """Other names for one locus's sequences, by the same rules in the same order for all."""
    for fields in range(1, _MOST_FIELDS + 1):
        yield _without(names, rf"(?:{_SEPARATOR}{_FIELD}){{{fields}}}$", True)
        yield _without(names, rf"^(?:{_FIELD}{_SEPARATOR}){{{fields}}}", True)
    yield _without(names, r"[|@].*", False)  # a sample, and then its own name for the gene
    yield _organisms(rows.headers)


def _distinct(names: Names) -> int:
    return len(set(itertools.chain(*names)))


def _matched(names: Names, loci: Sequence[Sequences], note: Note) -> Names:
    """Loci that share no name with the others are renamed, in the way that matches most."""
    uses = Counter(itertools.chain(*names))
    apart = [
        n for n, locus_names in enumerate(names) if all(uses[name] == 1 for name in locus_names)
    ]
    best, fewest = names, len(uses)
    for renamings in zip(*(_shortenings(names[n], loci[n]) for n in apart), strict=True):
        tried = list(names)
        for number, locus_names in zip(apart, renamings, strict=True):
            if locus_names and all(locus_names) and len(set(locus_names)) == len(locus_names):
                tried[number] = locus_names
        counts = Counter(itertools.chain(*tried))
        for number in apart:  # a locus may already have the plain names
            counts.subtract(tried[number])
            choices = tried[number], names[number]
            unmatched = [sum(not counts[name] for name in choice) for choice in choices]
            tried[number] = choices[unmatched[1] < unmatched[0]]
            counts.update(tried[number])
        if (count := _distinct(tried)) < fewest:
            best, fewest = tried, count
    if changes := [(a[0], b[0]) for a, b in zip(names, best, strict=True) if a != b]:
        note(
            f"The names differ from locus to locus, so they were cut down to the part that "
            f"matches, as in {changes[0][0]!r} to {changes[0][1]!r}."
        )
    return best


def name_taxa(
    loci: Sequence[Sequences],
    titles: Sequence[str],
    stored: Sequence[Sequences | None],
    note: Note,
) -> list[Sequences]:
    """Each locus with the study's names. A store keeps those that it has."""
    names = [list(rows.names) for rows in loci]
    if len(loci) > 1:
        if not any(stored):
            _check_serial_numbers(loci, titles)
        names = _matched(_by_headers(loci, titles, note), loci, note)
    named = []
    for rows, locus_names, old in zip(loci, names, stored, strict=True):
        renamed = (
            rows.renamed(dict(zip(rows.names, locus_names, strict=True)))
            if len(set(locus_names)) == len(locus_names)
            else rows
        )
        named.append(
            rows.known_as(old.names) if old and set(old.names) - set(locus_names) else renamed
        )
        pairs = zip(renamed.names, named[-1].names, strict=True)
        if changes := [pair for pair in pairs if pair[0] != pair[1]]:
            was, now = changes[0]
            note(f"Some names were changed to those of the store, such as {was!r} to {now!r}.")
    return named
