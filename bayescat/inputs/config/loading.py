"""The model, its priors and its fixed parameters, from TOML or a mapping of the same shape."""

import itertools
import math
import os
import tomllib
from collections.abc import Collection, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from bayescat.catalogue.matrices import OWN_MATRIX
from bayescat.data.config import POSITIVE, PROPORTION, Config, Interval, Menu, Terms
from bayescat.data.names import nearest_name
from bayescat.errors import InputError, Note, located
from bayescat.inputs.config.matrix_files import check_matrix
from bayescat.inputs.config.model_names import with_name
from bayescat.inputs.text import read_text

ConfigSource = str | os.PathLike[str] | Mapping[str, Any] | None
TABLES = ("model", "priors", "fixed")
_DERIVED = ("mu", "r_i")
OF_THE_ALPHABET = ("substitution", "mixture", "hits")  # keys of [model] whose choices depend on it


def config_origin(source: ConfigSource) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the configuration"


def read_config(source: ConfigSource) -> Mapping[str, Any]:
    if source is None or isinstance(source, Mapping):
        return source or {}
    text = read_text(Path(source))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # also from endless digits or brackets
        raise InputError(f"{os.fspath(source)}: not valid TOML: {error}") from None


def load_config(source: ConfigSource, menu: Menu, note: Note, origin: str | None = None) -> Config:
    """Of one locus."""
    given, origin = read_config(source), origin or config_origin(source)
    with located(origin):
        check_keys(given, "", TABLES)
        if all(isinstance(table, Mapping) for table in given.values()):
            given = with_name(dict(given), menu.alphabet)
        model = check_model(given.get("model", {}), menu)
        terms, priors = menu.terms(model), given.get("priors", {})
        nearby = _nearby_terms(menu, model)
        check_keys(
            priors, "priors.", [*(name for other in nearby for name in other.priors), "scale"]
        )
        fixable = [name for other in nearby for name in _fixable(other)]
        check_keys(given.get("fixed", {}), "fixed.", [*dict.fromkeys(fixable), *_DERIVED, "scale"])
        fixed = {name: value for name, value in terms.unless_prior.items() if name not in priors}
        fixed |= _fixed(given.get("fixed", {}), terms) | terms.presets
        config = Config(model, _priors(priors, terms), fixed)
    if unused := [f"priors.{name}" for name in priors if name not in terms.priors]:
        note(f"{origin}: this model has no use for {', '.join(unused)}.")
    return config


def _fixable(terms: Terms) -> list[str]:
    members = itertools.chain(*terms.simplices.values())
    return [*terms.scalars, *terms.switches, *terms.simplices, *members]


def _nearby_terms(menu: Menu, chosen: Mapping[str, Any]) -> list[Terms]:
    """Of every model one choice away from this, or from the usual with two rate categories."""
    usual = {key: choices[0] for key, choices in menu.choices.items()} | {"rate_categories": 2}
    return [
        menu.terms({**base, key: choice})
        for base in (usual, chosen)
        for key, choices in menu.choices.items()
        for choice in ([] if isinstance(choices, range) else choices)
    ]


def check_keys(table: Any, prefix: str, known: Collection[str]) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"{prefix[:-1]} must be a table with keys among {', '.join(known)}")
    for key in table:
        if key not in known:
            nearest = nearest_name(str(key), list(known))
            raise InputError(
                f"unknown key {prefix + str(key)!r}; the nearest is '{prefix}{nearest}'"
            )


def _float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def check_number(value: Any, key: str, interval: Interval = POSITIVE) -> float:
    low, high = interval
    if isinstance(value, bool) or not isinstance(value, Real) or not low < _float(value) < high:
        bounds = f"above {low:g}" + f" and below {high:g}" * (high < math.inf)
        hint = '. For r_d = 1, set indel_size = "tkf91"' * (key == "fixed.r_d" and value == 1)
        raise InputError(f"{key} must be a number {bounds}, not {value!r}{hint}")
    return float(value)


def _numbers(values: Any, key: str, members: list[str]) -> list[float]:
    listed = isinstance(values, Collection) and not isinstance(values, str | Mapping)
    if not listed or len(values) != len(members):
        raise InputError(f"{key} must list {len(members)} numbers, for {', '.join(members)}")
    return [check_number(value, key) for value in values]


def check_model(given: Any, menu: Menu) -> dict[str, Any]:
    check_keys(given, "model.", [*menu.choices, "name", "matrix"])
    model = {}
    for key, choices in menu.choices.items():
        value = given.get(key, choices[0])
        value = value.lower() if isinstance(value, str) else value
        if isinstance(value, bool) != isinstance(choices[0], bool) or value not in choices:
            offered = ", ".join(map(repr, choices)).lower()
            if isinstance(choices, range):
                offered = f"a whole number from {choices[0]} to {choices[-1]}"
            scope = f" for {menu.alphabet} sequences" * (key in (*OF_THE_ALPHABET, "indel_size"))
            raise InputError(f"model.{key} = {value!r} is not available{scope}; use {offered}")
        model[key] = choices[choices.index(value)]
    if model["substitution"] == OWN_MATRIX:
        if "matrix" not in given:
            raise InputError('name the matrix\'s file as the model, as in name = "my.dat+G4"')
        model["matrix"] = check_matrix(given["matrix"])
    return model


def _priors(given: Mapping[str, Any], terms: Terms) -> dict[str, dict[str, Any]]:
    priors = {name: dict(default) for name, default in terms.priors.items()}
    for name, prior in priors.items():
        check_keys(given.get(name, {}), f"priors.{name}.", prior)
        for key, value in given.get(name, {}).items():
            where, members = f"priors.{name}.{key}", terms.simplices.get(name)
            interval = PROPORTION if name in terms.switches else POSITIVE
            prior[key] = (
                _numbers(value, where, members) if members else check_number(value, where, interval)
            )
    return priors


def _fixed(given: Mapping[str, Any], terms: Terms) -> dict[str, Any]:
    given, fixed = dict(given), {}
    for name, members in terms.simplices.items():
        if singly := [given.pop(member) for member in members if member in given]:
            if name in given or len(singly) < len(members):
                raise InputError(f"fix either {name} or all of {', '.join(members)}")
            given[name] = singly
    for name, value in given.items():
        key = f"fixed.{name}"
        if name in _DERIVED:
            raise InputError(f"{key}: {name} follows from lambda, r and the size law; fix those")
        if name in terms.presets:
            if value != terms.presets[name]:
                raise InputError(f"{key}: this model has {name} = {terms.presets[name]}")
        elif name in terms.simplices:
            fixed[name] = _shares(_numbers(value, key, terms.simplices[name]), key)
        elif name in terms.switches:
            if value not in (0, 1):
                raise InputError(f"{key} must be 0 or 1, not {value!r}")
            fixed[name] = float(value)
        elif name in terms.scalars:
            fixed[name] = check_number(value, key, terms.scalars[name])
        else:
            raise InputError(f"{key}: the model chosen in [model] has no {name}")
    return fixed


def _shares(values: list[float], key: str) -> Any:
    """Exchangeabilities and steps are relative, but shares that do not sum to 1 hold a mistake."""
    if (
        key not in ("fixed.exchangeabilities", "fixed.category_steps")
        and abs(sum(values) - 1) > 0.011
    ):
        raise InputError(f"{key} must sum to 1, not {sum(values):g}")
    return [value / sum(values) for value in values]
