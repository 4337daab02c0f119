"""The loci's alignments side by side, with a partition file that IQ-TREE and RAxML both read."""

import re
from collections.abc import Iterator, Mapping, Sequence

from bayescat.inputs.alphabet import PROTEIN
from bayescat.inputs.study import Study

Rows = Mapping[str, str]


def _width(rows: Rows) -> int:
    return len(next(iter(rows.values())))


def concatenate(taxa: Sequence[str], alignments: Sequence[Rows]) -> dict[str, str]:
    return {
        name: "".join(rows.get(name, "?" * _width(rows)) for rows in alignments) for name in taxa
    }


def partitions(study: Study, alignments: Sequence[Rows]) -> Iterator[str]:
    """The format has no quoting, so names keep only their plain characters."""
    first, used = 1, set()
    for locus, rows in zip(study.loci, alignments, strict=True):
        name = re.sub(r"[^A-Za-z0-9_]", "_", locus.name)
        while name.lower() in used:
            name += "_"
        used.add(name.lower())
        protein = locus.sequences.alphabet is PROTEIN
        kind = locus.config.model["substitution"].upper() if protein else "DNA"
        yield f"{kind}, {name} = {first}-{first + _width(rows) - 1}\n"
        first += _width(rows)
