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
# Spellings that mean the same to IQ-TREE and RAxML-NG. Where there is none, SYM contains the model.
_IN_BOTH = {
    "TN": "TN93", "K3P": "K81", "K3Pu": "K81uf", "TPM2u": "TPM2uf", "TPM3u": "TPM3uf",
    "TIM": "TIM1", "TVMe": "TVMef",
    **dict.fromkeys(("TNe", "TPM2", "TPM3", "TIMe", "TIM2e", "TIM3e"), "SYM"),
}  # fmt: skip
_CODES_OF_IQTREE = {*range(1, 7), *range(9, 17), *range(21, 26)}
_FOR_CODONS = "GTR+F+G4"  # where they must be read as nucleotides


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


def _model(locus: LocusData, own_matrix: str) -> str:
    """As IQ-TREE spells it. It has no classes of ω, and a gamma law of rates comes nearest."""
    model = locus.config.model
    if locus.mixture.has_omega_classes and model["rate_categories"] == 1:
        model = model | {"rate_categories": 4, "rates": "gamma"}
    text = name_of(model, locus.config.fixed).replace(MATRICES[OWN_MATRIX].title, own_matrix)
    # IQ-TREE gives profiles four rates unless told otherwise, and even with +G1.
    return text + "+R1" * (bool(locus.mixture.profiles) and model["rate_categories"] == 1)


def _model_for_both(locus: LocusData) -> str:
    """Of a concatenation, in which codons can only be nucleotides. It names no other file."""
    alphabet = locus.sequences.alphabet
    if isinstance(alphabet, Codons):
        return _FOR_CODONS
    figures = " ".join(f"{figure:.6g}" for figure in locus.config.model.get("matrix", ()))
    text = _model(locus, f"GTR20{{{figures}}}")
    if alphabet is PROTEIN:
        return text
    matrix, plus, parts = text.replace("+FQ", "").partition("+")
    return _IN_BOTH.get(matrix, matrix) + plus + parts


def matrix_files(study: Study) -> Iterator[tuple[str, str]]:
    """The name and text of each user's matrix to which the NEXUS partition file refers."""
    for locus, name in zip(study.loci, _plain_names(study), strict=True):
        if figures := list(map(repr, locus.config.model.get("matrix", ()))):
            rows = [figures[n * (n - 1) // 2 : n * (n + 1) // 2] for n in range(1, ACIDS)]
            yield f"{name}.dat", "\n".join(map(" ".join, [*rows, [], figures[PAIRS:], []]))


def partitions(study: Study, alignments: Sequence[Rows]) -> Iterator[str]:
    """Of the concatenation."""
    first = 1
    for locus, name, rows in zip(study.loci, _plain_names(study), alignments, strict=True):
        yield f"{_model_for_both(locus)}, {name} = {first}-{first + _width(rows) - 1}\n"
        first += _width(rows)


def _kind_and_model(locus: LocusData, name: str) -> tuple[str, str]:
    alphabet, model = locus.sequences.alphabet, _model(locus, f"{name}.dat")
    if not isinstance(alphabet, Codons):
        return "AA" if alphabet is PROTEIN else "DNA", model
    if alphabet.genetic_code in _CODES_OF_IQTREE:
        return f"CODON{alphabet.genetic_code}", model
    return "DNA", _FOR_CODONS


def nexus_partitions(
    study: Study, alignments: Sequence[Rows], files: Sequence[str]
) -> Iterator[str]:
    """Over a file for each locus, since IQ-TREE cannot mix alphabets in one."""
    yield "#nexus\nbegin sets;\n"
    models, names = [], _plain_names(study)
    for locus, name, rows, file in zip(study.loci, names, alignments, files, strict=True):
        kind, model = _kind_and_model(locus, name)
        path = file if re.fullmatch(r"[\w./-]+", file) else quote(file)
        yield f"  charset {name} = {path}: {kind}, 1-{_width(rows)};\n"
        models.append(f"{model}: {name}")
    yield f"  charpartition loci = {', '.join(models)};\nend;\n"
