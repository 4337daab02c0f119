"""What each scalar means, with its unit, in a biologist's words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

_MEANINGS = {
    "tree_length": "Sum of all branch lengths, in substitutions per {site}",
    "scale": "Speed of substitution, relative to the average locus",
    "lambda": "Insertions alone, for each substitution{cold}",
    "mu": "Deletions alone, for each substitution{cold}; tied to lambda",
    "r_d": "Size of deletions, whose mean is 1 / r_d {site}s",
    "r_i": "Size of insertions, whose mean is 1 / r_i {site}s",
    "b": "Shape of the law of indel sizes; 1 is geometric",
    "p_d": "Size of indels, whose mean is 1 + b (1 - p_d) / p_d {site}s",
    "exponent": "How fast indels become rarer with size; lower means more long ones",
    "r_short": "Size of short indels, whose mean is 1 / r_short {site}s",
    "long_factor": "How many times longer the long indels are than the short ones",
    "long_share": "Share of indels that are of the long kind",
    "frame_preference": "How many times likelier an indel is if its size is a multiple of three",
    "hot_share": "Share of {site}s that are hot spots for indels, where nothing hints at one",
    "hot_factor": "How many times faster than lambda and mu the indels at a hot spot are",
    "hot_context": "Share of the other {site}s that are hot in a long repeat or a polar loop",
    "kappa": "Rate of a transition, relative to a transversion",
    "rate_shape": "Shape of the gamma law of rates among sites; lower means more uneven",
    "invariant": "Share of sites that never change",
    "omega": "dN/dS: rate of changes that alter the protein, relative to silent ones",
    "double_rate": "Rate of changes of two bases of a codon at once, relative to changes of one",
    "triple_rate": "Rate of changes of all three bases at once, relative to changes of one",
    "omega_foreground": "dN/dS on the foreground branches",
    "omega_0": "dN/dS of the conserved codons",
    "omega_2": "dN/dS of the selected codons, if there are any",
    "positive_selection": "1 if some codons are positively selected, so the mean is a probability",
    "gamma": "1 / the mean branch length, in the prior on the tree",
    "r": "Sets the typical length of a sequence, which is 1 / r {site}s",
    "insertions": "Number of insertions, as seen from the first sequence",
    "deletions": "Number of deletions, as seen from the first sequence",
    "log_likelihood": "Log probability of the letters, given the tree and the alignment",
    "log_posterior": "Log density of the whole state, up to a constant",
    r"pi_(\w+)": "Frequency of {0}",
    r"pi(\d)_(\w)": "Frequency of {1} at position {0} of a codon",
    r"rate_([ACGT_]+)": "Relative rate of exchange between {0}",
    r"site_rate_(\d+)": "Relative rate of the sites in category {0}",
    r"weight_(\d+)": "Share of the sites in category {0}",
    r"step_(\d+)": "Sets how much faster category {0} is than the one before",
    r"p_(\d+)": "Share of {0}",
}
_CLASSES = ("codons that are conserved", "codons that are neutral", "codons that may be selected")
# Of little interest in themselves, or too many to read.
_TECHNICAL = re.compile(r"gamma|r|insertions|deletions|log_\w+|pi\d?_\w+|step_\d+")


class Scalar(NamedTuple):
    name: str  # in full
    locus: str | None  # None if it is the whole study's, or there is only one
    short: str  # without the locus
    meaning: str
    is_technical: bool


def site_of(alphabets: Iterable[str]) -> str:
    """What a branch's length counts substitutions per, among loci of these alphabets."""
    coding = {alphabet == "codon" for alphabet in alphabets}
    return "site or codon" if len(coding) > 1 else "codon" if coding.pop() else "site"


def _meaning(name: str, alphabet: str, words: Mapping[str, str]) -> tuple[int, str]:
    """With its place in the order of interest."""
    for place, (pattern, text) in enumerate(_MEANINGS.items()):
        if found := re.fullmatch(pattern, name):
            parts = list(found.groups())
            if pattern.startswith("rate_("):
                parts = [", or ".join(map(" and ".join, parts[0].split("_")))]
            elif pattern.startswith("p_("):
                number = int(parts[0])
                parts = [_CLASSES[number] if alphabet == "codon" else f"profile {number + 1}"]
            return place, text.format(*parts, **words)
    return len(_MEANINGS), ""


def explain_scalars(summary: Mapping[str, Any]) -> list[Scalar]:
    """The study's first, then each locus's, with the most interesting at the top."""
    loci: Sequence[Mapping[str, Any]] = summary["loci"]
    numbers, ranked = {locus["name"]: number for number, locus in enumerate(loci)}, []
    for name in summary["parameters"]:
        locus, _, short = name.rpartition(".")
        alphabet = loci[numbers.get(locus, 0)]["alphabet"] if locus or len(loci) == 1 else ""
        has_hot_spots = name.removesuffix(short) + "hot_factor" in summary["parameters"]
        words = {
            "site": site_of([alphabet] if alphabet else (each["alphabet"] for each in loci)),
            "cold": ", away from hot spots" * has_hot_spots,
        }
        place, meaning = _meaning(short, alphabet, words)
        technical = bool(_TECHNICAL.fullmatch(short)) or (short[:2], alphabet) == ("p_", "protein")
        scalar = Scalar(name, locus or None, short, meaning, technical)
        ranked.append((numbers.get(locus, -1), place, scalar))
    return [scalar for *_, scalar in sorted(ranked, key=lambda entry: entry[:2])]
