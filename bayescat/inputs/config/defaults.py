"""The choices of model that a job makes where the user has made none."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from bayescat.catalogue.matrices import family_of
from bayescat.data.codons import CODON
from bayescat.data.sequences import Sequences
from bayescat.inputs.config.model_names import expand_name

Choices = Mapping[str, Any]  # entries of [model]
# From the user's choices, and the parameters that they fix or give a prior.
Defaults = Callable[[Choices, Collection[str]], Choices]
_DEFAULTED = (
    "substitution", "rate_categories", "hits", "indel_size", "indel_rates", "shortest_hole",
)  # fmt: skip
_SHORTEST_HOLE = 10  # nucleotides, as in GenBank's rule for assembly gaps


def _shortest_hole(sequences: Sequences, unknown: str | None) -> int:
    """A scaffolder pads a gap with any number of N, and a ? need not be a residue at all."""
    if unknown == "residue":
        return 0
    if sequences.had_question_marks:
        return 1
    return (
        _SHORTEST_HOLE if family_of(sequences.alphabet.name) == "dna" else _SHORTEST_HOLE // 3 + 1
    )


def of_new_job(sequences: Sequences, unknown: str | None) -> Defaults:
    """Those of `rich`, as far as they agree with all that the user has named."""
    alphabet = sequences.alphabet.name
    rich = expand_name("rich", alphabet)["model"]

    def defaults(chosen: Choices, parameters: Collection[str]) -> Choices:
        usual = {"indel_size": "geometric" if "r_d" in parameters else rich["indel_size"]}
        usual["shortest_hole"] = _shortest_hole(sequences, unknown)
        # With hot spots, λ is the rate away from them; with unread ends, r is of longer sequences.
        if "lambda" not in parameters or any(
            name.startswith("hot_") for name in map(str, parameters)
        ):
            usual["indel_rates"] = "hotspots"
        if "r" in parameters:
            usual["ends"] = "whole"
        # Changes of several bases at once would be taken for selection.
        tests_selection = str(chosen.get("mixture", "none")).lower() != "none"
        if alphabet == CODON and (
            tests_selection or {"double_rate", "triple_rate"} & {*parameters}
        ):
            usual["hits"] = "multiple"
        wants_hky = "kappa" in parameters and family_of(alphabet) == "dna"
        # A matrix that is named has one rate unless more are asked for, as in a model's name.
        if not (wants_hky or alphabet == CODON or "substitution" in chosen):
            usual |= {key: rich[key] for key in ("substitution", "rate_categories")}
        return usual

    return defaults


def of_store(stored: Choices) -> Defaults:
    """A store resumes with its own model, whatever the defaults were when it was begun."""
    kept = {key: stored[key] for key in _DEFAULTED}
    return lambda _chosen, _parameters: kept


def plainest(_chosen: Choices, _parameters: Collection[str]) -> Choices:
    return {}
