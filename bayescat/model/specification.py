"""The models on offer: which parameters each has, and their default priors."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.catalogue.figures import profiles, split_matrix
from bayescat.catalogue.matrices import MATRICES, Matrix, family_of, protein_figures
from bayescat.catalogue.mixtures import MIXTURES, Mixture
from bayescat.data.alphabet import Alphabet
from bayescat.data.codons import BASES, CODON
from bayescat.data.config import INDEL_RATES, POSITIVE, PROPORTION, Config, Interval, Menu, Terms
from bayescat.model.indels.size_laws import LAWS
from bayescat.model.indels.size_laws.law import Law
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


def _add_scalar(terms: Terms, name: str, interval: Interval, **prior: float) -> None:
    terms.scalars[name], terms.priors[name] = interval, prior


def _add_simplex(terms: Terms, name: str, members: list[str], alpha: float | list[float]) -> None:
    terms.simplices[name] = members
    terms.priors[name] = {"alpha": alpha if isinstance(alpha, list) else [alpha] * len(members)}


def _add_exchanges(terms: Terms, matrix: Matrix) -> None:
    if matrix.has_kappa:
        _add_scalar(terms, "kappa", POSITIVE, alpha=0.5)
    elif matrix.exchanges:
        _add_simplex(terms, "exchangeabilities", matrix.exchanges, 1.0)
    elif matrix.alphabet != "protein":
        terms.scalars["kappa"], terms.presets["kappa"] = POSITIVE, 1.0


def _add_multiple_hits(terms: Terms, hits: str) -> None:
    if hits == "multiple":
        _add_scalar(terms, "double_rate", POSITIVE, alpha=10.0)
        _add_scalar(terms, "triple_rate", POSITIVE, alpha=50.0)


def _add_frequencies(terms: Terms, choices: Mapping[str, Any], alphabet: Alphabet) -> None:
    matrix, mixture = MATRICES[choices["substitution"]], MIXTURES[choices["mixture"]]
    if matrix.alphabet == CODON:
        for name in FREQUENCIES[1:]:
            _add_simplex(terms, name, [f"{name}_{base}" for base in BASES], 2.0)
        return
    _add_simplex(terms, "pi", [f"pi_{state}" for state in alphabet.states], 2.0)
    if mixture.profiles and not mixture.weight_prior:
        terms.presets["pi"] = np.dot(*profiles(mixture.profiles)).tolist()
    elif matrix.equal_frequencies:
        terms.presets["pi"] = [0.25] * 4
    elif matrix.alphabet == "protein" and not mixture.profiles:
        terms.unless_prior["pi"] = split_matrix(protein_figures(choices))[1].tolist()
    if "pi" in terms.presets:
        del terms.priors["pi"]


def _add_weights(terms: Terms, mixture: Mixture) -> None:
    if alphas := list(mixture.weight_prior):
        _add_simplex(terms, "class_weights", [f"p_{k}" for k in range(len(alphas))], alphas)


def _add_selection(terms: Terms, mixture: Mixture) -> None:
    if not mixture.has_omega_classes:
        for name in ("omega", "omega_foreground")[: mixture.processes]:
            _add_scalar(terms, name, POSITIVE, alpha=2.0)
        return
    _add_scalar(terms, "omega_0", PROPORTION, alpha=1.0, beta=2.0)
    _add_weights(terms, mixture)
    if mixture.omega_2_rate:
        _add_scalar(terms, "omega_2", Interval(1.0, np.inf), rate=mixture.omega_2_rate)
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


def _add_hot_spots(terms: Terms, indel_rates: str) -> None:
    if indel_rates != "uniform":
        _add_scalar(terms, "hot_share", PROPORTION, alpha=1.0, beta=9.0)
        _add_scalar(terms, "hot_factor", Interval(1.0, np.inf), rate=0.03)
    if indel_rates == "hotspots":
        _add_scalar(terms, "hot_context", PROPORTION, alpha=2.0, beta=1.0)


def _terms(choices: Mapping[str, Any], alphabet: Alphabet) -> Terms:
    law, matrix = LAWS[choices["indel_size"]], MATRICES[choices["substitution"]]
    terms = Terms({}, {}, [], {}, {}, {})
    _add_scalar(terms, "gamma", POSITIVE, alpha=0.1)
    if choices["alignment"] != "fixed":
        _add_scalar(terms, "lambda", POSITIVE, rate=20.0)
        _add_scalar(terms, "r", PROPORTION, alpha=1.0, beta=1.0)
        terms.scalars.update(law.parameters)
        terms.priors.update(law.priors)
        terms.presets.update(law.presets)
        _add_hot_spots(terms, choices["indel_rates"])
    _add_frequencies(terms, choices, alphabet)
    _add_exchanges(terms, matrix)
    _add_multiple_hits(terms, choices["hits"])
    add_mixture = _add_selection if matrix.alphabet == CODON else _add_weights
    add_mixture(terms, MIXTURES[choices["mixture"]])
    _add_rates(terms, choices)
    return terms


def menu(alphabet: Alphabet) -> Menu:
    family = family_of(alphabet.name)
    choices: dict[str, Sequence[Any]] = {
        "substitution": tuple(name for name, entry in MATRICES.items() if entry.alphabet == family),
        "indel_size": tuple(
            n for n, law in LAWS.items() if family == "dna" or not law.nucleotides_only
        ),
        "indel_rates": INDEL_RATES,
        "rate_categories": range(1, 33),
        "rates": ("gamma", "free"),
        "invariant": (False, True),
        "mixture": tuple(
            name for name, entry in MIXTURES.items() if entry.alphabet in (None, family)
        ),
        "hits": ("single", "multiple")[: 1 + (family == CODON)],
        "ends": ("auto", "whole", "open"),
        "shortest_hole": range(10**6),
        "alignment": ("sampled", "fixed"),
    }
    return Menu(choices, lambda chosen: _terms(chosen, alphabet), alphabet.name)


@dataclass(frozen=True)
class Model:
    config: Config
    alphabet: Alphabet

    @property
    def law(self) -> Law:
        return LAWS[self.config.model["indel_size"]]

    @property
    def matrix(self) -> Matrix:
        return MATRICES[self.config.model["substitution"]]

    @property
    def mixture(self) -> Mixture:
        return MIXTURES[self.config.model["mixture"]]

    @property
    def has_indels(self) -> bool:
        return self.config.model.get("alignment") != "fixed"

    @property
    def has_hot_spots(self) -> bool:
        return "hot_share" in self.terms.scalars

    @functools.cached_property
    def terms(self) -> Terms:
        return _terms(self.config.model, self.alphabet)

    @property
    def categories(self) -> int:
        return int(self.config.model["rate_categories"])

    @property
    def classes(self) -> int:
        """Of sites: each kind at each rate, and the invariant ones."""
        return len(self.mixture.kinds) * self.categories + int(self.config.model["invariant"])

    @property
    def rows(self) -> int:
        """Of partials: each class's states, in whole groups of four."""
        return self.classes * -(-len(self.alphabet.states) // 4) * 4

    def profiles(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The mixture's published weights and frequencies; without any, one weight and no rows."""
        name = self.mixture.profiles
        return profiles(name) if name else (np.ones(1), np.zeros((0, 0)))

    def exchangeabilities(self) -> NDArray[np.float64]:
        """The part that no parameter changes. Not for codons."""
        if self.matrix.alphabet != "protein":
            return np.ones((4, 4))
        return split_matrix(protein_figures(self.config.model))[0]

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
        used = {*self.terms.scalars, "mu" * self.has_indels}
        names = [name * (name in used) for name in SLOTS]
        for slot, name in enumerate(self.matrix.exchanges, EXCHANGES.first):
            names[slot] = name
        for slot, name in zip(range(*SIZE_LAW), self.law.parameters, strict=False):
            names[slot] = name * self.has_indels
        return (*names, *(name for part in SPANS for name in self._members(part)))

    def vector(self, values: Mapping[str, Any]) -> NDArray[np.float64]:
        """A snapshot's parameters, from values named as in [fixed]. The fixed ones prevail."""
        named = {**values, **self.config.fixed}
        for name, members in self.terms.simplices.items():
            named |= zip(members, named[name], strict=True)
        return np.array([named.get(name, 1.0) for name in self.slots()], float)
