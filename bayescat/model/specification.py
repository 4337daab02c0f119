"""The models on offer: which parameters each has, and their default priors."""

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.alphabet import Alphabet
from bayescat.inputs.codons import BASES, CODON
from bayescat.inputs.config import POSITIVE, PROPORTION, Config, Interval, Menu, Terms, load_config
from bayescat.inputs.model_names import CODON_MODELS
from bayescat.model.parameters import (
    EXCHANGES,
    FREQUENCIES,
    NOWHERE,
    PI,
    SIZE_LAW,
    SLOTS,
    SPANS,
    Span,
)
from bayescat.model.profile_figures import PROFILES
from bayescat.model.protein_figures import FIGURES
from bayescat.model.size_laws import LAWS
from bayescat.model.size_laws.law import Law

_NUCLEOTIDE_MODELS = ("hky", "jc", "f81", "k80", "sym", "gtr")
_SUBSTITUTIONS = {"protein": tuple(FIGURES), CODON: CODON_MODELS}
_CLASS_PRIORS = {"m1a": [4.0, 3.0], "m2a": [4.0, 2.0, 1.0]}  # M2a without selection is M1a
_MIXTURES = {"protein": tuple(PROFILES), CODON: tuple(_CLASS_PRIORS)}
_EXCHANGES = list(SLOTS)[EXCHANGES.first : EXCHANGES.stop]


@functools.cache
def _published(name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    figures, matrix = np.array(FIGURES[name].split(), float), np.zeros((20, 20))
    matrix[np.tril_indices(20, -1)] = figures[:190]
    return matrix + matrix.T, figures[190:] / figures[190:].sum()


@functools.cache
def _profiles(name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    figures = np.array(PROFILES[name].split(), float).reshape(-1, 21)
    weights, profiles = figures[:, 0], figures[:, 1:]
    return weights / weights.sum(), profiles / profiles.sum(axis=1, keepdims=True)


def _add_scalar(terms: Terms, name: str, interval: Interval, **prior: float) -> None:
    terms.scalars[name], terms.priors[name] = interval, prior


def _add_simplex(terms: Terms, name: str, members: list[str], alpha: float | list[float]) -> None:
    terms.simplices[name] = members
    terms.priors[name] = {"alpha": alpha if isinstance(alpha, list) else [alpha] * len(members)}


def _add_exchanges(terms: Terms, kind: str) -> None:
    if kind in ("hky", "k80", "gy94", "mg94"):
        _add_scalar(terms, "kappa", POSITIVE, alpha=0.5)
    elif kind in ("jc", "f81", "mg"):
        terms.scalars["kappa"], terms.presets["kappa"] = POSITIVE, 1.0
    elif kind in ("gtr", "sym"):
        _add_simplex(terms, "exchangeabilities", _EXCHANGES, 1.0)


def _add_frequencies(terms: Terms, kind: str, mixture: str, alphabet: Alphabet) -> None:
    if kind in CODON_MODELS:
        for name in FREQUENCIES[1:]:
            _add_simplex(terms, name, [f"{name}_{base}" for base in BASES], 2.0)
        return
    _add_simplex(terms, "pi", [f"pi_{state}" for state in alphabet.states], 2.0)
    if mixture in PROFILES:
        terms.presets["pi"] = np.dot(*_profiles(mixture)).tolist()
    elif kind in ("jc", "k80", "sym"):
        terms.presets["pi"] = [0.25] * 4
    elif kind in FIGURES:
        terms.unless_prior["pi"] = _published(kind)[1].tolist()
    if "pi" in terms.presets:
        del terms.priors["pi"]


def _add_selection(terms: Terms, mixture: str) -> None:
    if mixture not in _CLASS_PRIORS:
        _add_scalar(terms, "omega", POSITIVE, alpha=2.0)
        return
    alphas = _CLASS_PRIORS[mixture]
    _add_scalar(terms, "omega_0", PROPORTION, alpha=1.0, beta=2.0)
    _add_simplex(terms, "class_weights", [f"p_{k}" for k in range(len(alphas))], list(alphas))
    if mixture == "m2a":
        _add_scalar(terms, "omega_2", Interval(1.0, np.inf), rate=0.4)
        terms.switches.append("positive_selection")
        terms.priors["positive_selection"] = {"probability": 0.5}


def _add_rates(terms: Terms, choices: Mapping[str, Any]) -> None:
    categories = range(1, choices["rate_categories"] + 1)
    if len(categories) > 1 and choices["rates"] == "gamma":
        _add_scalar(terms, "rate_shape", POSITIVE, rate=1.0)
    elif len(categories) > 1:
        _add_simplex(terms, "category_weights", [f"weight_{k}" for k in categories], 3.0)
        _add_simplex(terms, "category_steps", [f"step_{k}" for k in categories], 1.0)
    if choices["invariant"]:
        _add_scalar(terms, "invariant", PROPORTION, alpha=1.0, beta=2.0)


def _terms(choices: Mapping[str, Any], alphabet: Alphabet) -> Terms:
    law, kind, mixture = LAWS[choices["indel_size"]], choices["substitution"], choices["mixture"]
    terms = Terms({}, {}, [], {}, {}, {})
    _add_scalar(terms, "gamma", POSITIVE, alpha=0.1)
    if choices["alignment"] != "fixed":
        _add_scalar(terms, "lambda", POSITIVE, rate=20.0)
        _add_scalar(terms, "r", PROPORTION, alpha=1.0, beta=1.0)
        terms.scalars.update(law.parameters)
        terms.priors.update(law.priors)
        terms.presets.update(law.presets)
    _add_frequencies(terms, kind, mixture, alphabet)
    _add_exchanges(terms, kind)
    if kind in CODON_MODELS:
        _add_selection(terms, mixture)
    _add_rates(terms, choices)
    return terms


def menu(alphabet: Alphabet) -> Menu:
    nucleotides = alphabet.name not in _SUBSTITUTIONS
    choices: dict[str, Sequence[Any]] = {
        "substitution": _SUBSTITUTIONS.get(alphabet.name, _NUCLEOTIDE_MODELS),
        "indel_size": tuple(
            n for n, law in LAWS.items() if nucleotides or not law.nucleotides_only
        ),
        "rate_categories": range(1, 33),
        "rates": ("gamma", "free"),
        "invariant": (False, True),
        "mixture": ("none", *_MIXTURES.get(alphabet.name, ())),
        "ends": ("auto", "whole", "open"),
        "alignment": ("sampled", "fixed"),
    }
    return Menu(choices, lambda chosen: _terms(chosen, alphabet), alphabet.name)


@dataclass(frozen=True)
class Model:
    config: Config
    alphabet: Alphabet

    @classmethod
    def load(
        cls,
        source: str | os.PathLike[str] | Mapping[str, Any] | None,
        alphabet: Alphabet,
        note: Callable[[str], None] = lambda _message: None,
    ) -> "Model":
        return cls(load_config(source, menu(alphabet), note), alphabet)

    @property
    def law(self) -> Law:
        return LAWS[self.config.model["indel_size"]]

    @property
    def has_indels(self) -> bool:
        return self.config.model.get("alignment") != "fixed"

    @functools.cached_property
    def terms(self) -> Terms:
        return _terms(self.config.model, self.alphabet)

    @property
    def categories(self) -> int:
        return int(self.config.model["rate_categories"])

    @property
    def classes(self) -> int:
        """Of sites: each component at each rate, and the invariant ones."""
        return len(self.components()[0]) * self.categories + int(self.config.model["invariant"])

    @property
    def rows(self) -> int:
        """Of a profile: each class's states, in whole groups of four."""
        return self.classes * -(-len(self.alphabet.states) // 4) * 4

    @property
    def targets_bases(self) -> bool:
        """Whether a codon is reached as often as its new nucleotide occurs, as in MG94."""
        return self.config.model["substitution"] in ("mg94", "mg")

    def components(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The mixture's published weights and profiles; else a 1 for each class, and no rows."""
        mixture = self.config.model["mixture"]
        if mixture in PROFILES:
            return _profiles(mixture)
        return np.ones(len(_CLASS_PRIORS.get(mixture, [1]))), np.zeros((0, 0))

    def exchangeabilities(self) -> NDArray[np.float64]:
        """The part that no parameter changes. Not for codons."""
        kind = self.config.model["substitution"]
        return _published(kind)[0] if kind in FIGURES else np.ones((4, 4))

    def _members(self, part: str) -> list[str]:
        """Of one of `SPANS`."""
        terms = self.terms
        if part == "size_third":
            return list(self.law.parameters)[2:] * self.has_indels
        return terms.simplices.get(part, [part] * (part in (*terms.scalars, *terms.switches)))

    def spans(self) -> Any:
        spans, first = Span.zeros(len(SPANS)), PI
        for number, size in enumerate(len(self._members(part)) for part in SPANS):
            spans[number], first = (first, first + size) if size else (NOWHERE,) * 2, first + size
        return spans

    def slots(self) -> tuple[str, ...]:
        """The name of each place in a snapshot's parameters; empty where this model has none."""
        used = {*self.terms.scalars, "mu" * self.has_indels, *self._members("exchangeabilities")}
        names = [name * (name in used) for name in SLOTS]
        for slot, name in zip(range(*SIZE_LAW), self.law.parameters, strict=False):
            names[slot] = name * self.has_indels
        return (*names, *(name for part in SPANS for name in self._members(part)))

    def vector(self, values: Mapping[str, Any]) -> NDArray[np.float64]:
        """A snapshot's parameters, from values named as in [fixed]. The fixed ones prevail."""
        named = {**values, **self.config.fixed}
        for name, members in self.terms.simplices.items():
            named |= zip(members, named[name], strict=True)
        return np.array([named.get(name, 1.0) for name in self.slots()], float)
