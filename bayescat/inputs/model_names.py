"""Models by name, in IQ-TREE's spelling: what each stands for in a configuration."""

import re
from typing import Any

from bayescat.errors import InputError

CODON_MODELS = ("gy94", "mg94", "mg")
_BASES = {
    **{name: name for name in ("jc", "f81", "k80", "hky", "sym", "gtr", "lg", "wag", "jtt")},
    **{name: name for name in CODON_MODELS},
    "jc69": "jc", "k2p": "k80", "hky85": "hky", "gy": "gy94", "mgk": "mg94",
}  # fmt: skip
_WITH_FREQUENCIES = {"jc": "f81", "k80": "hky", "sym": "gtr"}
_MIXTURES = {"c10": "c10", "c20": "c20", "m0": "none", "m1a": "m1a", "m2a": "m2a"}
# What a name settles even by saying nothing.
PLAIN = {"rate_categories": 1, "rates": "gamma", "invariant": False, "mixture": "none"}
RICH = {"dna": "GTR+G4", "rna": "GTR+G4", "protein": "LG+G4", "codon": "GY+M2a"}
RICH_SIZES = "geometric-mixture"
_FORM = (
    "write a matrix (JC, F81, K80, HKY, SYM, GTR; LG, WAG, JTT; GY, MG, MGK) and any of +I, +G4, "
    "+R3, +F, +C10, +C20, +M1a, +M2a; or rich"
)


def expand_name(name: Any, alphabet: str = "dna") -> dict[str, dict[str, Any]]:
    """The entries of [model] and [priors]. The alphabet matters to `rich` alone."""
    if not isinstance(name, str):
        raise InputError(f"a model's name is text such as 'GTR+G4', not {name!r}")
    if name.strip().lower() == "rich":
        tables = expand_name(RICH[alphabet])
        tables["model"]["indel_size"] = RICH_SIZES
        return tables
    try:
        return _expand([part.strip() for part in name.lower().split("+")])
    except InputError as error:
        raise InputError(f"the model {name!r} is not available: {error}") from None


def _expand(parts: list[str]) -> dict[str, dict[str, Any]]:
    if any("{" in part for part in parts):
        raise InputError("fix parameters under [fixed] in --config")
    if parts[0] in ("m0", "m1a", "m2a"):
        parts = ["gy", *parts]
    if parts[0] not in _BASES:
        raise InputError(_FORM)
    kind, model = _BASES[parts[0]], dict[str, Any]()
    for part in parts[1:]:
        own = _option(part, kind in CODON_MODELS)
        if own.keys() & model.keys():
            raise InputError(f"+{part.upper()} repeats or contradicts an earlier part")
        model |= own
    priors: dict[str, Any] = {}
    if model.get("mixture") in ("c10", "c20"):
        model.setdefault("rate_categories", 4)  # as in IQ-TREE
        if "frequencies" in model:
            raise InputError("a profile mixture has frequencies of its own; leave out +F")
    if model.pop("frequencies", False):
        kind = _WITH_FREQUENCIES.get(kind, kind)
        priors = {"pi": {}} if kind in ("lg", "wag", "jtt") else {}
    return {"model": {"substitution": kind} | PLAIN | model, "priors": priors}


def _option(part: str, of_codons: bool) -> dict[str, Any]:
    if rates := re.fullmatch(r"([gr])(\d{0,3})", part):
        kind = "gamma" if rates[1] == "g" else "free"
        return {"rates": kind, "rate_categories": int(rates[2] or 4)}
    if part == "i":
        return {"invariant": True}
    if part in _MIXTURES:
        return {"mixture": _MIXTURES[part]}
    if part in (("f3x4",) if of_codons else ("f", "fo")):
        return {"frequencies": True}
    raise InputError(
        "codon frequencies are always F3X4" if of_codons and part[:1] == "f" else _FORM
    )


def with_name(tables: dict[str, dict[str, Any]], alphabet: str) -> dict[str, dict[str, Any]]:
    """With what `model.name` stands for in its place. Entries given beside it prevail."""
    given = dict(tables.get("model", {}))
    if "name" not in given:
        return tables
    named = expand_name(given.pop("name"), alphabet)
    priors = named["priors"] | tables.get("priors", {})
    return tables | {"model": named["model"] | given, "priors": priors}
