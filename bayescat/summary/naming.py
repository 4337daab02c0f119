"""The loci and taxa that a user names."""

from collections.abc import Sequence
from typing import Any

from bayescat.data.names import select_names
from bayescat.data.study import Study
from bayescat.errors import InputError


def locus_number(name: str | None, study: Study) -> int:
    names = [locus.name for locus in study.loci]
    listed = ", ".join(map(repr, names))
    if name is None and len(names) > 1:
        raise InputError(
            f"this study has several loci; choose one with --locus or locus=: {listed}"
        )
    if name is not None and name not in names:
        raise InputError(f"there is no locus named {name!r}; the store has {listed}")
    return 0 if name is None else names.index(name)


def taxon_number(name: Any, taxa: Sequence[str]) -> int:
    if name not in taxa:
        raise InputError(f"there is no sequence named {name!r}; the first few are {list(taxa[:5])}")
    return taxa.index(name)


def group_mask(names: str | Sequence[str] | None, taxa: Sequence[str]) -> int:
    """The taxa that names and patterns mean, as the bits of an integer."""
    listed = [names] if isinstance(names, str) else names or []
    return sum(1 << taxa.index(name) for name in select_names(listed, taxa))
