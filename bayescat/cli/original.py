"""The original BayesCAT's flags, as options of `bayescat-pt`."""

import math
from collections.abc import Callable
from typing import Any

import click

_ITERATIONS_PER_SWEEP = 200  # an iteration is one proposal; a sweep of five taxa makes hundreds
_LEAST_WARMUP, _USUAL_DRAWS = 200, 1000
_PRIORS = {
    "alpha_gamma": ("gamma", "alpha"), "alpha_kappa": ("kappa", "alpha"),
    "alpha_lambda": ("lambda", "rate"), "alpha_r": ("r", "alpha"), "beta_r": ("r", "beta"),
    "alpha_rd": ("r_d", "alpha"), "beta_rd": ("r_d", "beta"),
}  # fmt: skip
_FREQUENCIES = ("alpha_A", "alpha_C", "alpha_G", "alpha_T")
_TYPES = {
    "seqfile": str,
    "iterations": click.IntRange(1),
    "burnin": click.IntRange(0),
    "samplingIV": click.IntRange(1),
    **dict.fromkeys([*_PRIORS, *_FREQUENCIES], float),
}


def original_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, kind in _TYPES.items():
        command = click.option(f"-{name}", name.lower(), type=kind, hidden=True)(command)
    return command


def translate(options: dict[str, Any]) -> None:
    """Replace the original's flags among the options by ours."""
    given = {name: options.pop(name.lower()) for name in _TYPES}
    given = {name: value for name, value in given.items() if value is not None}
    if "seqfile" in given and options["sequences"]:
        raise click.UsageError("Name the sequences as -seqfile or as SEQUENCES, not both.")
    options["sequences"] = given.get("seqfile", options["sequences"] or None)
    options["original_flags"] = bool(given)
    if priors := _priors(given):
        if options["config"] is not None:
            raise click.UsageError("Give priors in --config or as -alpha_… flags, not both.")
        options["config"] = {"priors": priors}
    if given.keys() & {"iterations", "burnin", "samplingIV"}:
        if any(options[name] is not None for name in ("draws", "thin", "warmup")):
            raise click.UsageError(
                "Give -iterations and its kin, or --draws and its kin, not both."
            )
        options |= _lengths(given)


def _priors(given: dict[str, Any]) -> dict[str, Any]:
    priors: dict[str, Any] = {}
    for flag in given.keys() & _PRIORS.keys():
        name, key = _PRIORS[flag]
        priors.setdefault(name, {})[key] = given[flag]
    if given.keys() & set(_FREQUENCIES):
        priors["pi"] = {"alpha": [given.get(flag, 2.0) for flag in _FREQUENCIES]}
    return priors


def _lengths(given: dict[str, Any]) -> dict[str, Any]:
    iterations = given.get("iterations", _USUAL_DRAWS * given.get("samplingIV", 1000))
    interval = given.get("samplingIV", max(iterations // _USUAL_DRAWS, 1))
    burnin = given.get("burnin", iterations // 10)
    return {
        "draws": math.ceil(iterations / interval),  # it keeps iterations 0, interval, …
        "thin": math.ceil(interval / _ITERATIONS_PER_SWEEP),
        "warmup": max(math.ceil(burnin / _ITERATIONS_PER_SWEEP), _LEAST_WARMUP),
        "original_counts": [interval, burnin],
    }
