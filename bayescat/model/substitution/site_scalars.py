"""What follows from the named parameters of site classes, be they numbers or arrays of draws."""

import itertools
from collections.abc import Mapping
from typing import Any

from bayescat.catalogue.mixtures import Mixture


def _numbered(values: Mapping[str, Any], prefix: str, first: int) -> list[Any]:
    names = (f"{prefix}_{number}" for number in itertools.count(first))
    return [values[name] for name in itertools.takewhile(values.__contains__, names)]


def free_rates(values: Mapping[str, Any]) -> tuple[list[Any], list[Any]]:
    """The categories' weights, and their rates among the sites that vary."""
    weights, totals = _numbered(values, "weight", 1), _numbered(values, "step", 1)
    totals = list(itertools.accumulate(totals))
    mean = sum(weight * total for weight, total in zip(weights, totals, strict=True))
    return weights, [total / mean for total in totals]


def kind_weights(values: Mapping[str, Any], mixture: Mixture) -> list[Any]:
    """Where they are sampled. The branch-site model divides its last as the first two stand."""
    weights = _numbered(values, "p", 0) or [1.0]
    if len(weights) < len(mixture.kinds):
        first, second, last = weights
        return [first, second, last * first / (first + second), last * second / (first + second)]
    return weights


def process_omegas(values: Mapping[str, Any]) -> list[Any]:
    if "omega_0" not in values:
        return [values[name] for name in ("omega", "omega_foreground") if name in values]
    omegas = [values["omega_0"], 1.0]
    if "omega_2" in values:
        omegas.append(1 + values["positive_selection"] * (values["omega_2"] - 1))
    return omegas


def derived_scalars(values: Mapping[str, Any], mixture: Mixture) -> dict[str, Any]:
    derived = {f"site_rate_{k}": rate for k, rate in enumerate(free_rates(values)[1], 1)}
    if mixture.has_omega_classes:
        omegas, weights = process_omegas(values), kind_weights(values, mixture)
        for side, name in enumerate(("omega", "omega_foreground")[: 1 + mixture.has_foreground]):
            kinds = zip(weights, mixture.kinds, strict=True)
            derived[name] = sum(weight * omegas[kind[side]] for weight, kind in kinds)
    return derived
