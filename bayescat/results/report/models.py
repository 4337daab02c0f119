"""A locus's model and priors, in the words of a paper."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from bayescat.catalogue.matrices import MATRICES, family_of
from bayescat.data.codons import Codons
from bayescat.data.study import LocusData
from bayescat.results.report.citations import cite_matrix, cite_mixture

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
    "hot_share": "the baseline share of hot spots",
    "hot_factor": "the hot spots' rate factor less 1",
    "hot_context": "the further share of hot spots in the most prone context",
    "pi": "the equilibrium frequencies",
    "pi1": "the frequencies at the first codon position",
    "pi2": "the frequencies at the second codon position",
    "pi3": "the frequencies at the third codon position",
    "exchangeabilities": "the exchange rates",
    "rate_shape": "the shape of the distribution of rates among sites",
    "category_weights": "the weights of the rate categories",
    "category_steps": "the steps between the categories' rates",
    "invariant": "the share of invariant sites",
    "omega": "dN/dS (ω)",
    "double_rate": "the relative rate of double changes",
    "triple_rate": "the relative rate of triple changes",
    "omega_foreground": "ω on the foreground",
    "omega_0": "ω of the conserved class",
    "omega_2": "ω of the selected class less 1",
    "class_weights": "the shares of the site classes",
    "positive_selection": "the presence of positive selection",
}
_SIZE_LAWS = {
    "tkf91": "Every indel was of one residue, as in Thorne, Kishino and Felsenstein (1991)",
    "geometric-mixture": "Deletion sizes followed a mixture of two geometric distributions",
    "power-law": "Deletion sizes followed a power law",
    "frame": "Deletion sizes were geometric, with a preference for multiples of three",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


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
    categories = f"{model['rate_categories']} categories of " + (
        "gamma-distributed rates among sites (Yang 1994)"
        if model["rates"] == "gamma"
        else "freely varying rates among sites (Yang 1995)"
    )
    parts = [
        cite_mixture(locus.mixture),
        categories * (model["rate_categories"] > 1),
        "a share of invariant sites" * model["invariant"],
        "changes of two or three bases at once (after Whelan and Goldman 2004)"
        * (model["hits"] == "multiple"),
    ]
    parts = [part for part in parts if part] or ["one rate for all sites"]
    if isinstance(alphabet, Codons):
        code = f"NCBI genetic code {alphabet.genetic_code}"
        parts[:0] = code, "codon frequencies from those of the bases at each position (F3×4)"
    matrix = cite_matrix(MATRICES[model["substitution"]])
    return f"Substitutions followed {matrix}, with {listed(parts)}."


def _selection(locus: LocusData) -> str:
    if "positive_selection" not in locus.config.priors.keys() - locus.config.fixed:
        return ""
    return (
        "Whether the selected class had a dN/dS above 1, or of exactly 1, was sampled with the "
        "rest; the probability of positive selection is the share of draws in which it was above."
    )


def _hot_spots(locus: LocusData) -> list[str]:
    rates, alphabet = locus.config.model["indel_rates"], locus.sequences.alphabet.name
    if rates == "uniform":
        return ["The indel rate was the same at all places."]
    classes = (
        "Each residue was either a hot spot, beside which indels were more frequent by a common "
        "factor, or not; these classes were summed out, and λ is the rate away from hot spots."
    )
    if rates == "blind-hotspots":
        return [classes, "All residues had the same prior chance of being hot."]
    polar = ", and where few of its neighbours were hydrophobic" * (family_of(alphabet) != "dna")
    return [
        classes,
        "A residue's prior chance of being hot depended on the observed sequences: it was higher "
        f"in a run of one letter or a short tandem repeat{polar}.",
    ]


def _unread(locus: LocusData) -> list[str]:
    """Automatic ends are sampled as open ones are, but nobody has said that any is incomplete."""
    ends = {
        "whole": "Each sequence was taken to be complete at both ends.",
        "open": "The sequences were taken as partial, with unread residues at their ends whose "
        "numbers were sampled.",
        "auto": "Residues missing from the end of a sequence were allowed to be unread, in numbers "
        "that were sampled, so that a shared end did not count as a shared indel.",
    }
    shortest = locus.config.model["shortest_hole"]
    holes = (
        f"Each inner run of {f'{shortest} or more ' * (shortest > 1)}unknown residues stood for "
        "an unread stretch whose true length was sampled."
    )
    return [ends[locus.config.model["ends"]], holes * bool(locus.holes)]


def _indels(locus: LocusData) -> list[str]:
    if locus.fixed_alignment:
        return ["The alignment was fixed, with gaps as missing data."]
    law = locus.config.model["indel_size"]
    sizes = _SIZE_LAWS.get(law, f"Deletion sizes followed a {law.replace('-', ' ')} distribution")
    codons = isinstance(locus.sequences.alphabet, Codons)
    return [
        f"{sizes}, and time reversibility tied insertions to deletions.",
        "Indels were of whole codons." * codons,
        *_hot_spots(locus),
        *_unread(locus),
    ]


def describe_branch_prior(locus: LocusData) -> str:
    if "gamma" in locus.config.fixed:
        return f"branch lengths were exponential with mean {1 / locus.config.fixed['gamma']:.4g}"
    prior = distribution(locus.config.priors["gamma"])
    return f"branch lengths were exponential with rate γ, whose own prior was {prior}"


def describe_model(locus: LocusData) -> list[str]:
    """In sentences."""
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
    sentences = [
        _substitution(locus),
        _selection(locus),
        *_indels(locus),
        f"The priors were {listed(priors, '; ')}." if priors else "",
        f"Fixed values were {listed(fixed)}." if fixed else "",
    ]
    return list(filter(None, sentences))
