"""What follows from the named parameters of site classes, be they numbers or arrays of draws."""

import itertools
from collections.abc import Mapping
from typing import Any


def _numbered(values: Mapping[str, Any], prefix: str, first: int) -> list[Any]:
    names = (f"{prefix}_{number}" for number in itertools.count(first))
    return [values[name] for name in itertools.takewhile(values.__contains__, names)]


def free_rates(values: Mapping[str, Any]) -> tuple[list[Any], list[Any]]:
    """The categories' weights, and their rates among the sites that vary."""
    weights, totals = _numbered(values, "weight", 1), _numbered(values, "step", 1)
    totals = list(itertools.accumulate(totals))
    mean = sum(weight * total for weight, total in zip(weights, totals, strict=True))
    return weights, [total / mean for total in totals]


def class_omegas(values: Mapping[str, Any]) -> tuple[list[Any], list[Any]]:
    """The weights of a codon model's classes, and the ω of each."""
    if "omega_0" not in values:
        return [1.0], [values["omega"]]
    weights, omegas = _numbered(values, "p", 0), [values["omega_0"], 1.0]
    if "omega_2" in values:
        omegas.append(1 + values["positive_selection"] * (values["omega_2"] - 1))
    return weights, omegas


def derived_scalars(values: Mapping[str, Any]) -> dict[str, Any]:
    derived = {f"site_rate_{k}": rate for k, rate in enumerate(free_rates(values)[1], 1)}
    if "omega_0" in values:
        derived["omega"] = sum(p * omega for p, omega in zip(*class_omegas(values), strict=True))
    return derived
