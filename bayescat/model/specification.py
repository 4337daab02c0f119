"""The models on offer: which parameters each has, and their default priors."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.inputs.alphabet import PROTEIN, Alphabet
from bayescat.inputs.config import POSITIVE, PROPORTION, Config, Menu, Terms, load_config
from bayescat.model.parameters import EXCHANGES, SIZE_LAW, SLOTS
from bayescat.model.protein_figures import FIGURES
from bayescat.model.size_laws import LAWS
from bayescat.model.size_laws.law import Law

_NUCLEOTIDE_MODELS = ("hky", "jc", "k80", "gtr")
_EXCHANGES = list(SLOTS)[EXCHANGES.first : EXCHANGES.stop]


def _published(name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    figures, matrix = np.array(FIGURES[name].split(), float), np.zeros((20, 20))
    matrix[np.tril_indices(20, -1)] = figures[:190]
    return matrix + matrix.T, figures[190:] / figures[190:].sum()


def _terms(choices: Mapping[str, Any], alphabet: Alphabet) -> Terms:
    law, kind = LAWS[choices["indel_size"]], choices["substitution"]
    states = len(alphabet.states)
    terms = Terms(
        scalars={"gamma": POSITIVE},
        simplices={"pi": [f"pi_{state}" for state in alphabet.states]},
        priors={"gamma": {"alpha": 0.1}},
        presets={},
        unless_prior={},
    )
    if choices.get("alignment") != "fixed":
        terms.scalars.update({"lambda": POSITIVE, "r": PROPORTION, **law.parameters})
        terms.priors.update({"lambda": {"rate": 20.0}, "r": {"alpha": 1.0, "beta": 1.0}})
        terms.priors.update(law.priors)
        terms.presets.update(law.presets)
    if kind in ("hky", "k80", "jc"):
        terms.scalars["kappa"] = POSITIVE
        if kind == "jc":
            terms.presets["kappa"] = 1.0
        else:
            terms.priors["kappa"] = {"alpha": 0.5}
    if kind == "gtr":
        terms.simplices["exchangeabilities"] = _EXCHANGES
        terms.priors["exchangeabilities"] = {"alpha": [1.0] * len(_EXCHANGES)}
    if kind in ("jc", "k80"):
        terms.presets["pi"] = [1 / states] * states
    else:
        terms.priors["pi"] = {"alpha": [2.0] * states}
    if kind in FIGURES:
        terms.unless_prior["pi"] = _published(kind)[1].tolist()
    if choices["rate_categories"] > 1:
        terms.scalars["rate_shape"] = POSITIVE
        terms.priors["rate_shape"] = {"rate": 1.0}
    return terms


def menu(alphabet: Alphabet) -> Menu:
    choices: dict[str, Sequence[Any]] = {
        "substitution": tuple(FIGURES) if alphabet is PROTEIN else _NUCLEOTIDE_MODELS,
        "indel_size": tuple(LAWS),
        "rate_categories": range(1, 33),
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

    @property
    def terms(self) -> Terms:
        return _terms(self.config.model, self.alphabet)

    @property
    def categories(self) -> int:
        return int(self.config.model["rate_categories"])

    def exchangeabilities(self) -> NDArray[np.float64]:
        """The part that no parameter changes."""
        kind = self.config.model["substitution"]
        return _published(kind)[0] if kind in FIGURES else np.ones((4, 4))

    def slots(self) -> tuple[str, ...]:
        """The name of each place in a snapshot's parameters; empty where this model has none."""
        terms = self.terms
        used = {
            *terms.scalars,
            "mu" * self.has_indels,
            *terms.simplices.get("exchangeabilities", ()),
        }
        names = [name * (name in used) for name in SLOTS]
        for slot, name in enumerate(self.law.parameters, SIZE_LAW.first):
            names[slot] = name * self.has_indels
        return (*names, *terms.simplices["pi"])

    def vector(self, values: Mapping[str, Any]) -> NDArray[np.float64]:
        """A snapshot's parameters, from values named as in [fixed]. The fixed ones prevail."""
        named = {**values, **self.config.fixed}
        for name, members in self.terms.simplices.items():
            named |= zip(members, named[name], strict=True)
        return np.array([named.get(name, 1.0) for name in self.slots()], float)
