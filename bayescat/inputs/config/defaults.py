"""The choices of model that a job makes where the user has made none."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from bayescat.catalogue.matrices import family_of
from bayescat.data.codons import CODON
from bayescat.inputs.config.model_names import expand_name

Choices = Mapping[str, Any]  # entries of [model]
# From the user's choices, and the parameters that they fix or give a prior.
Defaults = Callable[[Choices, Collection[str]], Choices]


def of_new_job(alphabet: str) -> Defaults:
    """Those of `rich`, as far as they agree with all that the user has named."""
    rich = expand_name("rich", alphabet)["model"]

    def defaults(chosen: Choices, parameters: Collection[str]) -> Choices:
        usual = {"indel_size": "geometric" if "r_d" in parameters else rich["indel_size"]}
        wants_hky = "kappa" in parameters and family_of(alphabet) == "dna"
        # A matrix that is named has one rate unless more are asked for, as in a model's name.
        if not (wants_hky or alphabet == CODON or "substitution" in chosen):
            usual |= {key: rich[key] for key in ("substitution", "rate_categories")}
        return usual

    return defaults


def of_store(stored: Choices) -> Defaults:
    """A store resumes with its own model, whatever the defaults were when it was begun."""
    kept = {key: stored[key] for key in ("substitution", "rate_categories", "indel_size")}
    return lambda _chosen, _parameters: kept


def plainest(_chosen: Choices, _parameters: Collection[str]) -> Choices:
    return {}
