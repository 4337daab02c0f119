"""A locus's model and priors, in the words of a paper."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from bayescat.catalogue.matrices import MATRICES
from bayescat.data.codons import Codons
from bayescat.data.study import LocusData

_PARAMETERS = {
    "gamma": "γ",
    "lambda": "the insertion rate λ",
    "kappa": "the transition/transversion ratio κ",
    "r": "the parameter r of the geometric law of sequence lengths",
    "r_d": "the size parameter r_d",
    "mean_excess": "the mean deletion size less 1",
    "dispersion": "the dispersion of sizes",
    "exponent": "the power law's exponent less 1",
    "r_short": "the reciprocal of the short indels' mean size",
    "long_factor": "the ratio of long to short sizes less 1",
    "long_share": "the share of long indels",
    "frame_preference": "the preference for multiples of three",
    "hot_share": "the share of hot spots",
    "hot_factor": "their factor less 1",
    "hot_context": "the further share of hot spots in the most prone context",
    "pi": "the equilibrium frequencies",
    "pi1": "the frequencies at the first codon position",
    "pi2": "those at the second",
    "pi3": "those at the third",
    "exchangeabilities": "the exchange rates",
    "rate_shape": "the shape of the distribution of rates among sites",
    "category_weights": "the weights of the rate categories",
    "category_steps": "the steps between their rates",
    "invariant": "the share of invariant sites",
    "omega": "dN/dS (ω)",
    "omega_foreground": "ω on the foreground",
    "omega_0": "ω of the conserved class",
    "omega_2": "ω of the selected class less 1",
    "class_weights": "the shares of the site classes",
    "positive_selection": "the presence of positive selection",
}
_SIZE_LAWS = {
    "tkf91": "Every indel was of one residue, as in TKF91",
    "geometric-mixture": "Deletion sizes followed a mixture of two geometric distributions",
    "power-law": "Deletion sizes followed a power law",
    "frame": "Deletion sizes were geometric, with a preference for multiples of three",
}


def listed(items: list[str], joint: str = ", ") -> str:
    last = " and " if joint == ", " else f"{joint}and "
    return last.join(filter(None, (joint.join(items[:-1]), items[-1])))


def _figures(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.4g}"
    if len(value) > 4 and len(set(value)) == 1:
        return f"{value[0]:.4g}, …, {value[0]:.4g}"
    return ", ".join(map(_figures, value))


def distribution(prior: Mapping[str, Any]) -> str:
    """Its keys say which law it is."""
    if "probability" in prior:
        return f"Bernoulli({prior['probability']:g})"
    if "shape" in prior:
        return f"Gamma(shape {prior['shape']:g}, rate {prior['rate']:g})"
    if "rate" in prior:
        return f"Exponential(mean {1 / prior['rate']:.4g})"
    if "beta" in prior:
        return f"Beta({prior['alpha']:g}, {prior['beta']:g})"
    if isinstance(prior["alpha"], list):
        return f"Dirichlet({_figures(prior['alpha'])})"
    return f"a ratio of two exponentials with median {1 / prior['alpha']:.4g}"


def _substitution(locus: LocusData) -> str:
    model, alphabet = locus.config.model, locus.sequences.alphabet
    kind = "discrete gamma" if model["rates"] == "gamma" else "free"
    parts = [
        locus.mixture.description,
        f"{model['rate_categories']} {kind} rate categories" * (model["rate_categories"] > 1),
        "invariant sites" * model["invariant"],
    ]
    parts = [part for part in parts if part] or ["one rate for all sites"]
    if isinstance(alphabet, Codons):
        parts.insert(0, f"F3x4 frequencies in genetic code {alphabet.genetic_code}")
    return f"Substitutions followed {MATRICES[model['substitution']].title}, with {listed(parts)}."


def describe_branch_prior(locus: LocusData) -> str:
    if "gamma" in locus.config.fixed:
        return f"branch lengths were exponential with mean {1 / locus.config.fixed['gamma']:.4g}"
    prior = distribution(locus.config.priors["gamma"])
    return f"branch lengths were exponential with rate γ, whose own prior was {prior}"


def describe_model(locus: LocusData) -> str:
    config, by_law = locus.config, defaultdict(list)
    for name, prior in config.priors.items():
        if name not in (*config.fixed, "gamma"):
            by_law[distribution(prior)].append(_PARAMETERS.get(name, name))
    priors = [f"{law} for {listed(names)}" for law, names in by_law.items()]
    fixed = [
        f"{name} = {f'({_figures(value)})' if isinstance(value, list) else _figures(value)}"
        for name, value in config.fixed.items()
        if name != "gamma"
    ]
    law = config.model["indel_size"]
    indels = _SIZE_LAWS.get(law, f"Deletion sizes followed a {law.replace('-', ' ')} distribution")
    if locus.fixed_alignment:
        indels = "The alignment was fixed, with gaps as missing data"
    sentences = [
        _substitution(locus),
        f"{indels}.",
        f"The priors were {listed(priors, '; ')}." if priors else "",
        f"Fixed values were {listed(fixed)}." if fixed else "",
    ]
    return " ".join(filter(None, sentences))
