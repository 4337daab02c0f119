"""Sequences that are legal, but that the model would explain with false indels."""

from collections.abc import Sequence

_FRAGMENT, _SHORTEST_JUDGED = 0.6, 30


def find_fragments(names: Sequence[str], residues: Sequence[str]) -> list[str]:
    """Warnings for a locus whose ends are whole."""
    usual = sorted(map(len, residues))[len(residues) // 2]
    return [
        f"{name!r} has {len(row)} residues where most have about {usual}. The difference will "
        "count as indels; if it is a fragment, give --ends open."
        for name, row in zip(names, residues, strict=True)
        if usual >= _SHORTEST_JUDGED and len(row) < _FRAGMENT * usual
    ]
