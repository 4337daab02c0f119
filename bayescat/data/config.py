"""A locus's model, priors and fixed parameters, and what may be said of each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

INDEL_RATES = ("uniform", "hotspots", "blind-hotspots")  # blind ones take no hint from the letters
# What a model's name settles even by saying nothing.
PLAIN = {"rate_categories": 1, "rates": "gamma", "invariant": False, "mixture": "none"}


class Interval(NamedTuple):
    low: float
    high: float


POSITIVE, PROPORTION = Interval(0.0, math.inf), Interval(0.0, 1.0)


class Terms(NamedTuple):
    """What may be said about one model."""

    scalars: dict[str, Interval]
    simplices: dict[str, list[str]]  # vectors that sum to 1, and their members' names
    switches: list[str]  # parameters that are 0 or 1
    priors: dict[str, dict[str, Any]]  # the defaults
    presets: dict[str, Any]  # fixed by the model
    unless_prior: dict[str, Any]  # fixed unless the user gives a prior


class Menu(NamedTuple):
    choices: dict[str, Sequence[Any]]  # the keys of [model]; each first choice is the default
    terms: Callable[[Mapping[str, Any]], Terms]
    alphabet: str


@dataclass(frozen=True)
class Config:
    """With every default filled in."""

    model: dict[str, Any]
    priors: dict[str, dict[str, Any]]
    fixed: dict[str, Any]
