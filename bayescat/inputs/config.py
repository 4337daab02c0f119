"""The model, its priors and its fixed parameters, from TOML or a mapping of the same shape."""

import difflib
import math
import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from bayescat.errors import InputError
from bayescat.inputs.alphabet import Alphabet
from bayescat.inputs.text import read_text

# The first choice is the default.
_MODEL_CHOICES: dict[str, tuple[Any, ...]] = {
    "substitution": ("hky",),
    "indel_size": ("geometric",),
    "rate_categories": (1,),
}
_PROPORTIONS = ("r", "r_d")
_DERIVED = {"mu": "lambda, r and r_d", "r_i": "r and r_d"}


@dataclass(frozen=True)
class Config:
    """With every default filled in."""

    model: dict[str, Any]
    priors: dict[str, dict[str, Any]]
    fixed: dict[str, Any]


def _default_priors(alphabet: Alphabet) -> dict[str, dict[str, Any]]:
    return {
        "gamma": {"alpha": 0.1},
        "kappa": {"alpha": 0.5},
        "pi": {"alpha": [2.0] * len(alphabet.states)},
        "lambda": {"rate": 20.0},
        "r": {"alpha": 1.0, "beta": 1.0},
        "r_d": {"alpha": 2.0, "beta": 4.0},
    }


def load_config(
    source: str | os.PathLike[str] | Mapping[str, Any] | None, alphabet: Alphabet
) -> Config:
    if source is None or isinstance(source, Mapping):
        origin, given = "the configuration", source or {}
    else:
        origin = os.fspath(source)
        try:
            given = tomllib.loads(read_text(Path(source)))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{origin}: not valid TOML: {error}") from None
    try:
        _check_keys(given, "", ("model", "priors", "fixed"))
        return Config(
            _model(given.get("model", {})),
            _priors(given.get("priors", {}), alphabet),
            _fixed(given.get("fixed", {}), alphabet),
        )
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _check_keys(table: Any, prefix: str, known: Collection[str]) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"{prefix[:-1]} must be a table with keys among {', '.join(known)}")
    for key in table:
        if key not in known:
            nearest = difflib.get_close_matches(str(key), known, 1, cutoff=0)[0]
            raise InputError(
                f"unknown key {prefix + str(key)!r}; the nearest is '{prefix}{nearest}'"
            )


def _positive(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{key} must be a positive number, not {value!r}")
    return float(value)


def _per_state(values: Any, key: str, alphabet: Alphabet) -> list[float]:
    listed = isinstance(values, Collection) and not isinstance(values, str | Mapping)
    if not listed or len(values) != len(alphabet.states):
        raise InputError(f"{key} must list one number for each of {', '.join(alphabet.states)}")
    return [_positive(value, key) for value in values]


def _model(given: Any) -> dict[str, Any]:
    _check_keys(given, "model.", _MODEL_CHOICES)
    model = {}
    for key, choices in _MODEL_CHOICES.items():
        value = given.get(key, choices[0])
        if value not in choices:
            offered = ", ".join(map(repr, choices))
            raise InputError(f"model.{key} = {value!r} is not available; use {offered}")
        model[key] = choices[choices.index(value)]
    return model


def _priors(given: Any, alphabet: Alphabet) -> dict[str, dict[str, Any]]:
    priors = _default_priors(alphabet)
    _check_keys(given, "priors.", priors)
    for name, prior in given.items():
        _check_keys(prior, f"priors.{name}.", priors[name])
        for key, value in prior.items():
            where = f"priors.{name}.{key}"
            checked = (
                _per_state(value, where, alphabet) if name == "pi" else _positive(value, where)
            )
            priors[name][key] = checked
    return priors


def _fixed(given: Any, alphabet: Alphabet) -> dict[str, Any]:
    frequencies = [f"pi_{state}" for state in alphabet.states]
    _check_keys(given, "fixed.", [*_default_priors(alphabet), *frequencies, *_DERIVED])
    fixed: dict[str, Any] = {}
    for name, value in given.items():
        if name in _DERIVED:
            raise InputError(f"fixed.{name}: {name} follows from {_DERIVED[name]}; fix those")
        if name != "pi" and name not in frequencies:
            fixed[name] = _positive(value, f"fixed.{name}")
            if name in _PROPORTIONS and value >= 1:
                raise InputError(f"fixed.{name} must be below 1, not {value!r}")
    singly = [given[name] for name in frequencies if name in given]
    if singly and ("pi" in given or len(singly) < len(frequencies)):
        raise InputError(f"fix either pi or all of {', '.join(frequencies)}")
    if singly or "pi" in given:
        pi = _per_state(singly or given["pi"], "fixed.pi", alphabet)
        if abs(sum(pi) - 1) > 0.011:
            raise InputError(f"fixed.pi must sum to 1, not {sum(pi):g}")
        fixed["pi"] = [value / sum(pi) for value in pi]
    return fixed
