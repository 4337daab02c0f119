"""Which taxa each locus has, and the mistakes that this can show up."""

import itertools
import re
from collections import defaultdict

from bayescat.data.names import first_few
from bayescat.data.study import Study
from bayescat.errors import InputError, Note

_SHORTEST_MISSPELT, _MOST_LISTED, _MOST_ROWS = 6, 10, 40


def _presence(study: Study) -> list[int]:
    """For each taxon, its loci as bits."""
    loci = [0] * len(study.names)
    for number, locus in enumerate(study.loci):
        for taxon in locus.taxa:
            loci[taxon] |= 1 << number
    return loci


def describe_coverage(study: Study) -> list[str]:
    """Taxa with the same loci share a row."""
    count, rows = len(study.loci), defaultdict(list)
    for name, loci in zip(study.names, _presence(study), strict=True):
        rows[loci].append(name)
    if len(rows) == 1:
        return ["Every taxon has every locus."]

    def grouped(marks: str) -> str:
        return " ".join(marks[first : first + 10] for first in range(0, count, 10))

    digits = "".join(str(number % 10) for number in range(1, count + 1))
    lines = ["Taxa by locus (x present, . absent):", f"  {grouped(digits)}"]
    order = sorted(rows, key=lambda loci: -loci.bit_count())
    for loci in order[:_MOST_ROWS]:
        marks = "".join(".x"[loci >> number & 1] for number in range(count))
        lines.append(f"  {grouped(marks)}  {first_few(rows[loci])}")
    if rest := sum(len(rows[loci]) for loci in order[_MOST_ROWS:]):
        lines.append(f"  and {rest:,} more taxa")
    return lines


def near_matches(study: Study) -> list[tuple[str, str]]:
    """Names that share no locus, and differ in punctuation, case, a letter or a trailing word."""
    words = [re.findall(r"[^\W_]+", name.casefold()) for name in study.names]
    plain, presence = ["".join(pieces) for pieces in words], _presence(study)
    exact, within_one = defaultdict(list), defaultdict(set)
    for taxon, name in enumerate(plain):
        exact[name].append(taxon)
        within_one[name].add(taxon)
        for place in range(len(name)) if _SHORTEST_MISSPELT <= len(name) <= 200 else ():
            if not name[place].isdigit():  # numbered samples differ in a digit on purpose
                within_one[name[:place] + name[place + 1 :]].add(taxon)
    pairs = {p for taxa in within_one.values() for p in itertools.combinations(sorted(taxa), 2)}
    for taxon, pieces in enumerate(words):
        for start in itertools.accumulate(pieces[:-1]):
            pairs |= {(min(taxon, other), max(taxon, other)) for other in exact.get(start, ())}
    return [
        (study.names[a], study.names[b]) for a, b in sorted(pairs) if not presence[a] & presence[b]
    ]


def _groups(study: Study) -> list[int]:
    """Sets of loci, as bits, with no taxon in common."""
    groups: list[int] = []
    for loci in set(_presence(study)):
        joined = loci | sum(group for group in groups if group & loci)
        groups = [*(group for group in groups if not group & loci), joined]
    return sorted(groups, key=lambda group: group & -group)


def _first_taxon(study: Study, loci: int) -> str:
    return study.loci[(loci & -loci).bit_length() - 1].sequences.names[0]


def check_coverage(study: Study, note: Note) -> None:
    alike = [f"{one!r} and {other!r}" for one, other in near_matches(study)]
    if len(groups := _groups(study)) > 1:
        titles = [repr(locus.name) for locus in study.loci]
        inside = [title for number, title in enumerate(titles) if groups[0] >> number & 1]
        outside = [title for title in titles if title not in inside]
        one, other = (_first_taxon(study, group) for group in groups[:2])
        example = f"{alike[0]} nearly match" if alike else f"they have {one!r} and {other!r}"
        raise InputError(
            f"no taxon of {first_few(inside)} is in {first_few(outside)}, so they cannot share a "
            f"tree. Taxa are matched by name, and {example}. Begin each header with the same name "
            "for a sample in every file, or analyse the files separately with --each"
        )
    for pair in alike[:_MOST_LISTED]:
        note(f"Warning: {pair} nearly match and share no locus. If they are one taxon, rename one.")
    if len(alike) > _MOST_LISTED:
        note(f"Warning: {len(alike) - _MOST_LISTED:,} more pairs of names nearly match.")
    presence = _presence(study)
    for locus in study.loci:
        shared = sum(presence[taxon].bit_count() > 1 for taxon in locus.taxa)
        if shared < min(3, len(locus.taxa)) and len(locus.taxa) < len(study.names):
            note(
                f"Warning: {locus.name!r} shares only {shared} of its taxa with other loci, so "
                "the data say little of where its other taxa lie among theirs."
            )
