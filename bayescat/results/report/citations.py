"""The substitution models in words, each with its source."""

import re
from importlib import resources

from bayescat.catalogue.matrices import OWN_MATRIX, Matrix
from bayescat.catalogue.mixtures import Mixture

_MATRICES = {
    "jc": "the model of Jukes and Cantor (1969)",
    "f81": "the F81 model (Felsenstein 1981)",
    "k80": "the two-parameter model of Kimura (1980)",
    "hky": "the HKY model (Hasegawa, Kishino and Yano 1985)",
    "k3p": "the three-parameter model of Kimura (1981)",
    "k3pu": "the three-parameter model of Kimura (1981) with unequal base frequencies",
    "tn": "the model of Tamura and Nei (1993)",
    "tne": "the model of Tamura and Nei (1993) with equal base frequencies",
    "sym": "the symmetrical model (SYM; Zharkikh 1994)",
    "gtr": "the general time-reversible model (GTR; Tavaré 1986)",
    "gy94": "the codon model of Goldman and Yang (1994)",
    "mg": "the codon model of Muse and Gaut (1994)",
    "mg94": "the codon model of Muse and Gaut (1994) extended by a transition/transversion ratio",
    "poisson": "the Poisson model, in which all amino acids are exchanged at one rate",
    OWN_MATRIX: "an amino-acid matrix of our own choosing",
}
_CODON_CLASSES = {
    "m1a": "conserved and neutral classes of codons (M1a; Yang, Wong and Nielsen 2005)",
    "m2a": "conserved, neutral and positively selected classes of codons (M2a; Yang, Wong and "
    "Nielsen 2005)",
    "b": "one dN/dS on the foreground branches and another elsewhere (Yang 1998)",
    "bs": "the classes of codons of branch-site model A (Zhang, Nielsen and Yang 2005)",
}


def _authors(name: str) -> str:
    """From the credit that follows a file's figures, as 'Le and Gascuel 2008'."""
    file = resources.files("bayescat.catalogue").joinpath("data", f"{name}.dat")
    ((authors, year),) = re.findall(r", by (.+) \((\d{4})\)", file.read_text(encoding="utf-8"))
    return f"{authors.replace('and others', 'et al.')} {year}"


def cite_matrix(matrix: Matrix) -> str:
    if matrix.name in _MATRICES:
        return _MATRICES[matrix.name]
    if matrix.alphabet == "protein":
        return f"the {matrix.title} amino-acid matrix ({_authors(matrix.name)})"
    groups = (name.split("_")[1:] for name in matrix.exchanges)
    ties = ["rates " + " = ".join(map("↔".join, pairs)) for pairs in groups if len(pairs) > 1]
    ties += ["equal base frequencies"] * matrix.equal_frequencies
    return (
        f"the {matrix.title} model (the general time-reversible model of Tavaré 1986, restricted "
        f"to {' and '.join(ties)})"
    )


def cite_mixture(mixture: Mixture) -> str:
    """Nothing, if sites differ only in their rates."""
    if mixture.profiles:
        name, more = mixture.profiles, " plus one sampled profile" * bool(mixture.weight_prior)
        return f"the {name.upper()} mixture of amino-acid profiles ({_authors(name)}){more}"
    return _CODON_CLASSES.get(mixture.name, "")
