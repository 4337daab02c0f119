"""The loci's alignments side by side, with partition files for IQ-TREE and RAxML."""

import re
from collections.abc import Iterator, Mapping, Sequence

from bayescat.inputs.alphabet import PROTEIN
from bayescat.inputs.study import Study
from bayescat.writing.names import quote

Rows = Mapping[str, str]


def _width(rows: Rows) -> int:
    return len(next(iter(rows.values())))


def concatenate(taxa: Sequence[str], alignments: Sequence[Rows]) -> dict[str, str]:
    return {
        name: "".join(rows.get(name, "?" * _width(rows)) for rows in alignments) for name in taxa
    }


def _plain_names(study: Study) -> list[str]:
    """Neither program understands quoting."""
    names: dict[str, str] = {}
    for locus in study.loci:
        name = re.sub(r"[^A-Za-z0-9_]", "_", locus.name)
        while name.lower() in names:
            name += "_"
        names[name.lower()] = name
    return list(names.values())


def partitions(study: Study, alignments: Sequence[Rows]) -> Iterator[str]:
    first = 1
    for locus, name, rows in zip(study.loci, _plain_names(study), alignments, strict=True):
        protein = locus.sequences.alphabet is PROTEIN
        kind = locus.config.model["substitution"].upper() if protein else "DNA"
        yield f"{kind}, {name} = {first}-{first + _width(rows) - 1}\n"
        first += _width(rows)


def nexus_partitions(study: Study, alignments: Sequence[Rows]) -> Iterator[str]:
    """Over the loci's own files, since IQ-TREE cannot read DNA and protein from one."""
    yield "#nexus\nbegin sets;\n"
    for locus, name, rows in zip(study.loci, _plain_names(study), alignments, strict=True):
        file = f"{locus.name}/alignment.fasta"
        file = file if re.fullmatch(r"[\w./-]+", file) else quote(file)
        kind = "AA" if locus.sequences.alphabet is PROTEIN else "DNA"
        yield f"  charset {name} = {file}: {kind}, 1-{_width(rows)};\n"
    yield "end;\n"
