"""The loci's alignments side by side, with partition files for IQ-TREE and RAxML."""

import re
from collections.abc import Iterator, Mapping, Sequence

from bayescat.catalogue.figures import ACIDS, PAIRS
from bayescat.catalogue.matrices import MATRICES, OWN_MATRIX
from bayescat.data.alphabet import PROTEIN
from bayescat.data.codons import Codons
from bayescat.data.study import LocusData, Study
from bayescat.inputs.config.model_names import name_of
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


def _model(locus: LocusData, name: str) -> str:
    """IQ-TREE has no classes of ω, and a gamma law of rates comes nearest to them."""
    model = locus.config.model
    if locus.mixture.has_omega_classes and model["rate_categories"] == 1:
        model = model | {"rate_categories": 4, "rates": "gamma"}
    text = name_of(model, locus.config.fixed)
    return text.replace(MATRICES[OWN_MATRIX].title, f"{name}.dat")


def matrix_files(study: Study) -> Iterator[tuple[str, str]]:
    """The name and text of each user's matrix to which the partition files refer."""
    for locus, name in zip(study.loci, _plain_names(study), strict=True):
        if figures := list(map(repr, locus.config.model.get("matrix", ()))):
            rows = [figures[n * (n - 1) // 2 : n * (n + 1) // 2] for n in range(1, ACIDS)]
            yield f"{name}.dat", "\n".join(map(" ".join, [*rows, [], figures[PAIRS:], []]))


def partitions(study: Study, alignments: Sequence[Rows]) -> Iterator[str]:
    """Of the concatenation, in which codons can only be nucleotides."""
    first = 1
    for locus, name, rows in zip(study.loci, _plain_names(study), alignments, strict=True):
        model = "GTR+F+G4" if isinstance(locus.sequences.alphabet, Codons) else _model(locus, name)
        yield f"{model}, {name} = {first}-{first + _width(rows) - 1}\n"
        first += _width(rows)


def nexus_partitions(study: Study, alignments: Sequence[Rows], each: str) -> Iterator[str]:
    """Over a file `each` in every locus's folder, since IQ-TREE cannot mix alphabets in one."""
    yield "#nexus\nbegin sets;\n"
    models = []
    for locus, name, rows in zip(study.loci, _plain_names(study), alignments, strict=True):
        file, alphabet = f"{locus.name}/{each}", locus.sequences.alphabet
        file = file if re.fullmatch(r"[\w./-]+", file) else quote(file)
        kind = "AA" if alphabet is PROTEIN else "DNA"
        if isinstance(alphabet, Codons):
            kind = f"CODON{alphabet.genetic_code}"
        yield f"  charset {name} = {file}: {kind}, 1-{_width(rows)};\n"
        models.append(f"{_model(locus, name)}: {name}")
    yield f"  charpartition loci = {', '.join(models)};\nend;\n"
