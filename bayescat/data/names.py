"""Which taxa a user's names, patterns or labels mean."""

import difflib
import fnmatch
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from bayescat.errors import InputError


def nearest_name(name: str, names: Sequence[str]) -> str:
    return difflib.get_close_matches(name[:200], names, 1, cutoff=0)[0]


def matching(pattern: str, names: Sequence[str]) -> list[str]:
    """A name means itself. Anything else may be a pattern, such as Adiantum*."""
    if pattern in names:
        return [pattern]
    return [name for name in names if fnmatch.fnmatchcase(name, pattern)]


def select_names(patterns: Iterable[str], names: Sequence[str]) -> list[str]:
    """Each once, in the order asked for. Every pattern must find some."""
    chosen: list[str] = []
    for pattern in patterns:
        if not isinstance(pattern, str):
            raise InputError(f"a taxon's name is text, not {pattern!r}")
        if not (found := matching(pattern, names)):
            kind = "matching" if re.search(r"[*?]", pattern) else "named"
            raise InputError(
                f"there is no sequence {kind} {pattern!r}; the nearest is "
                f"{nearest_name(pattern, names)!r}, and the first few are {list(names[:5])}"
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def first_few(items: Sequence[str], most: int = 3) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)


def brief_list(group: int, names: Sequence[str]) -> str:
    return first_few([name for taxon, name in enumerate(names) if group >> taxon & 1], 4)


def _plain(name: str) -> str:
    """Programs write an underscore for a space, and for Newick's punctuation."""
    return re.sub(r"""[\s()\[\]':;,"]""", "_", name)


def _bare(name: str) -> str:
    """Some, such as IQ-TREE, do so for most other signs too."""
    return re.sub(r"[^\w.-]", "_", name)


def match_names(labels: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """The name that each label means, for those that mean exactly one."""
    labels, names = list(labels), list(names)
    found: dict[str, str] = {}
    spellings: tuple[Callable[[str], str], ...] = (
        str,
        lambda s: s.replace(" ", "_"),
        _plain,
        _bare,
    )
    for spelling in spellings:
        taken = set(found.values())
        alike: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for label in labels:
            if label not in found:
                alike[spelling(label)][0].append(label)
        for name in names:
            if name not in taken:
                alike[spelling(name)][1].append(name)
        found |= {one[0]: other[0] for one, other in alike.values() if len(one) == len(other) == 1}
    return found


def match_headers(labels: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """As `match_names`; then a leftover label may be the first word of one name, and of no other.

    One header gives 'Dus' in a file whose first words differ, and 'Dus_eus' in another.
    """
    found = match_names(labels, names)
    taken, beginning = set(found.values()), defaultdict(list)
    for name in names:
        plain = _plain(name)
        for space in re.finditer("_", plain[:200]):
            beginning[plain[: space.start()]].append(name)
    claims = defaultdict(list)
    for label in labels:
        longer = beginning.get(_plain(label), [])
        if label not in found and len(longer) == 1 and longer[0] not in taken:
            claims[longer[0]].append(label)
    return found | {rivals[0]: name for name, rivals in claims.items() if len(rivals) == 1}
