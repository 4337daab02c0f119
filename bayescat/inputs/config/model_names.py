"""Models by name, as IQ-TREE and RAxML-NG write them: what each stands for in a configuration."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bayescat.catalogue.figures import ACIDS
from bayescat.catalogue.matrices import MATRICES, OWN_MATRIX, Matrix, family_of
from bayescat.catalogue.mixtures import MIXTURES
from bayescat.data.config import PLAIN
from bayescat.data.names import nearest_name
from bayescat.errors import InputError, located
from bayescat.inputs.config.matrix_files import read_matrix

Tables = dict[str, dict[str, Any]]
_SPELLINGS = {
    spelling: matrix
    for matrix in MATRICES.values()
    for spelling in (matrix.title, *matrix.aliases)
    if matrix.name != OWN_MATRIX
}
_BY_SPELLING = {spelling.lower(): matrix for spelling, matrix in _SPELLINGS.items()}
_MIXTURES = {name: name for name in MIXTURES if name.isalnum() and name != "none"} | {"m0": "none"}
_FREQUENCIES = {"f": "free", "fo": "free", "fc": "free", "fq": "equal", "fe": "equal", "fu": "own"}
_PARTS = (
    "I", "G4", "R3", "F", "FO", "FQ", "F3X4", "C10", "C20", "C60",
    "M1a", "M2a", "B", "BS", "MH", "S3",
)  # fmt: skip
_OF_CODONS: dict[str, dict[str, Any]] = {
    "mh": {"hits": "multiple"},
    "-mh": {"hits": "single"},
    "s3": {"rates": "free", "rate_categories": 3},
}
# Names that suit any alphabet: the substitution model for each, and what they say of indels.
_PRESETS = {
    "rich": {"dna": "GTR+G4", "protein": "LG+G4", "codon": "GY+M2a"},
    "paper": {"dna": "HKY", "protein": "LG", "codon": "GY"},
}
PRESET_INDELS = {
    "rich": {"indel_size": "geometric-mixture"},
    "paper": {"indel_size": "geometric", "indel_rates": "uniform", "ends": "whole"},
}
_FORM = (
    "write a matrix, such as HKY, GTR, LG or GY, or a file in PAML's format, and then parts such "
    "as +I, +G4, +R3, +F, +C20 or +M2a; or write rich or paper"
)


def preset_of(name: Any) -> str | None:
    word = str(name).strip().lower()
    return word if word in _PRESETS else None


def expand_name(name: Any, alphabet: str = "dna") -> Tables:
    """The entries of [model], [priors] and [fixed]. The alphabet matters only to a preset."""
    if not isinstance(name, str):
        raise InputError(f"a model's name is text such as 'GTR+G4', not {name!r}")
    if preset := preset_of(name):
        tables = expand_name(_PRESETS[preset][family_of(alphabet)])
        tables["model"] |= PRESET_INDELS[preset]
        return tables
    with located(f"the model {name!r} is not available"):
        return _expand(name)


def _parts(text: str) -> list[str]:
    parts = re.split(r"\+|(?=-\s*mh\b)", text.lower())
    return [re.sub(r"^-\s+", "-", part.strip()) for part in parts]


def is_matrix(name: str) -> bool:
    return name.lower() in _BY_SPELLING


def split_file(name: str, folder: Path = Path()) -> tuple[Path, str] | None:
    """The file that a name begins with, and the rest. A known matrix is never taken for a file."""
    if _parts(name)[0] in (*_BY_SPELLING, *_MIXTURES, *_PRESETS):
        return None
    if raxml := re.fullmatch(r"(?i)\s*protgtr\{([^{}]+)\}(.*)", name):
        name = "".join(raxml.groups())
    stops = [found.start() for found in re.finditer(r"\+|\Z", name)]
    for stop in reversed(stops[:20]):  # a path may hold a + too
        if os.path.isfile(file := folder / name[:stop].strip()):  # noqa: PTH113
            return file, name[stop:]
    return None


def _nearest(word: str, known: Iterable[str]) -> str | None:
    spellings = {name.lower(): name for name in known}
    return spellings[nearest_name(word, list(spellings))] if word else None


def _expand(name: str) -> Tables:
    if given := split_file(name):
        matrix, model = MATRICES[OWN_MATRIX], {"matrix": read_matrix(given[0])}
        return _tables(matrix, model, _parts(given[1])[1:])
    first, *parts = _parts(name)
    if "{" in name:
        raise InputError("leave out the values in braces, or fix them under [fixed] in --config")
    if first in _MIXTURES:  # as both IQ-TREE and codeml's users write them
        profiled = MIXTURES[_MIXTURES[first]].profiles
        first, parts = "poisson" if profiled else "gy", [first, *parts]
    if first not in _BY_SPELLING:
        if "/" in first or first.endswith((".dat", ".paml", ".txt")):
            raise InputError("there is no such file")
        nearest = _nearest(first, _SPELLINGS)
        raise InputError(f"the nearest matrix is {nearest}; " * bool(nearest) + _FORM)
    return _tables(_BY_SPELLING[first], {}, parts)


def _tables(matrix: Matrix, model: dict[str, Any], parts: list[str]) -> Tables:
    for part, before in zip(parts, ["", *parts], strict=False):
        entries = _option(part, matrix)
        if entries.keys() & model.keys() and not part == before == "i":  # IQ-TREE 2.2 writes +I+I+R
            raise InputError(
                f"{'+' * (part[0] != '-')}{part.upper()} repeats or contradicts an earlier part"
            )
        model |= entries
    frequencies, tables = model.pop("frequencies", "own"), Tables(priors={}, fixed={})
    if MIXTURES[model.get("mixture", "none")].profiles:
        model.setdefault("rate_categories", 4)  # as in IQ-TREE
        if frequencies == "equal":
            raise InputError("a profile mixture has frequencies of its own; leave out +FQ")
        model["mixture"] += "+f" * (frequencies == "free")
    elif matrix.twin and frequencies == ("free" if matrix.equal_frequencies else "equal"):
        matrix = MATRICES[matrix.twin]
    elif matrix.alphabet == "protein" and frequencies == "free":
        tables["priors"]["pi"] = {}
    elif matrix.alphabet == "protein" and frequencies == "equal":
        tables["fixed"]["pi"] = [1 / ACIDS] * ACIDS
    elif matrix.alphabet == "codon" and frequencies == "equal":
        tables["fixed"] = {f"pi{position}": [0.25] * 4 for position in (1, 2, 3)}
    return tables | {"model": {"substitution": matrix.name} | PLAIN | model}


def _option(part: str, matrix: Matrix) -> dict[str, Any]:
    of_codons = matrix.alphabet == "codon"
    if rates := re.fullmatch(r"g(\d{0,3})m?|r(\d{0,3})", part):
        kind = "gamma" if part[0] == "g" else "free"
        return {"rates": kind, "rate_categories": int(rates[1] or rates[2] or 4)}
    if part in ("i", "io", "ic"):
        return {"invariant": True}
    if part == "b" and not of_codons:
        raise InputError(
            "+B is the branch model for codons, as in GY+B. If this is RAxML-NG's +B, leave it "
            "out: every locus has a rate of its own"
        )
    if part in _OF_CODONS:
        if not of_codons:
            raise InputError(f"{part.upper()} is for codon models, as in GY+M2a+S3 or GY+BS-MH")
        return _OF_CODONS[part]
    if part in _MIXTURES:
        return {"mixture": _MIXTURES[part]}
    if of_codons and part[:1] == "f" and part not in ("f3x4", "fq", "fe"):
        raise InputError("codon frequencies are F3X4, or equal with +FQ; write +F3X4")
    if part in _FREQUENCIES or (of_codons and part == "f3x4"):
        return {"frequencies": _FREQUENCIES.get(part, "free")}
    if part.startswith("asc"):
        raise InputError("+ASC is for variable sites alone; give whole sequences, and leave it out")
    if re.fullmatch(r"g\d*a", part):
        raise InputError("gamma categories have their mean rates, not their medians; write +G4")
    nearest = _nearest(part, _PARTS)
    raise InputError(f"+{part.upper()} is unknown; the nearest is +{nearest}" if nearest else _FORM)


def with_name(tables: Tables, alphabet: str) -> Tables:
    """With what `model.name` stands for in its place. Entries given beside it prevail."""
    given = dict(tables.get("model", {}))
    if "name" not in given:
        return tables
    named = expand_name(given.pop("name"), alphabet)
    priors, fixed = tables.get("priors", {}), tables.get("fixed", {})
    taken = {str(key).partition("_")[0] for key in (*priors, *fixed)}
    fixed = {key: value for key, value in named["fixed"].items() if key not in taken} | fixed
    model, priors = named["model"] | given, named["priors"] | priors
    return tables | {"model": model, "priors": priors, "fixed": fixed}


def is_bare_gy(name: Any) -> bool:
    """Whether IQ-TREE would take the name too, and mean other frequencies by it."""
    first, *parts = _parts(str(name))
    return first == "gy" and not any(part[:1] == "f" or part in _MIXTURES for part in parts)


def name_of(model: Mapping[str, Any], fixed: Mapping[str, Any]) -> str:
    """What IQ-TREE calls a configuration's model, but for any classes of ω, which it lacks."""
    matrix, mixture = MATRICES[model["substitution"]], MIXTURES[model["mixture"]]
    frequencies = "+F" * ("pi" not in fixed)
    if matrix.alphabet == "codon":
        frequencies = "+FQ" if fixed.get("pi1") == [0.25] * 4 else "+F3X4"
    elif matrix.alphabet == "dna":
        frequencies = "+FQ" * matrix.name.startswith("tpm") if matrix.equal_frequencies else "+F"
    elif "pi" in fixed and len(set(fixed["pi"])) == 1:
        frequencies = "+FQ"
    count = model["rate_categories"]
    rates = f"+{'G' if model['rates'] == 'gamma' else 'R'}{count}" * (count > 1)
    profiles = f"+{mixture.profiles.upper()}" if mixture.profiles else ""
    return matrix.title + profiles + frequencies + "+I" * model["invariant"] + rates
