"""Rate matrices. A new one for proteins is a file in `data/` and a name in `_PROTEINS`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayescat.catalogue.figures import ACIDS, PAIRS, published

BASE_PAIRS = ("AC", "AG", "AT", "CG", "CT", "GT")
OWN_MATRIX = "file"  # the user's, whose figures are in the configuration as `matrix`
_ALL_ALIKE, _BY_KAPPA = "000000", "010010"


@dataclass(frozen=True)
class Matrix:
    name: str  # in a configuration, and so in stores
    title: str  # as IQ-TREE writes it
    alphabet: str  # dna, protein or codon
    aliases: tuple[str, ...] = ()
    symmetry: str = _ALL_ALIKE  # those of BASE_PAIRS that share a digit share a rate
    equal_frequencies: bool = False
    twin: str | None = None  # the same with frequencies that are free, or else equal
    targets_bases: bool = False  # a codon is reached as often as its new nucleotide occurs

    @property
    def has_kappa(self) -> bool:
        return self.symmetry == _BY_KAPPA

    @property
    def exchanges(self) -> list[str]:
        """The names of its free rates, such as rate_AC_AT; none if κ says all."""
        if self.symmetry in (_ALL_ALIKE, _BY_KAPPA):
            return []
        digits = dict(zip(BASE_PAIRS, self.symmetry, strict=True))
        groups = ([pair for pair in digits if digits[pair] == digit] for digit in "012345")
        return ["_".join(["rate", *pairs]) for pairs in groups if pairs]


# Each symmetry's spellings with equal frequencies, and with free ones. IQ-TREE's is the first.
_NUCLEOTIDES = {
    _BY_KAPPA: ("K80 K2P", "HKY HKY85"),
    _ALL_ALIKE: ("JC JC69", "F81"),
    "010020": ("TNe TN93ef TNef TrNef TrNe TN93e", "TN TN93 TrN"),
    "012210": ("K3P K81 TPM1 TPM1ef", "K3Pu K81u K81uf K3Puf TPM1u TPM1uf"),
    "010212": ("TPM2 TPM2ef", "TPM2u TPM2uf"),
    "012012": ("TPM3 TPM3ef", "TPM3u TPM3uf"),
    "012230": ("TIMe TIMef TIM1e TIM1ef", "TIM TIM1 TIM1uf"),
    "010232": ("TIM2e TIM2ef", "TIM2 TIM2uf"),
    "012032": ("TIM3e TIM3ef", "TIM3 TIM3uf"),
    "012314": ("TVMe TVMef", "TVM"),
    "012345": ("SYM", "GTR REV"),
}
_PROTEINS = (
    "LG", "WAG", "JTT", "JTTDCMut JTT-DCMut", "Dayhoff", "DCMut", "VT", "Blosum62", "PMB",
    "Q.pfam", "Q.pfam_gb", "Q.LG", "Q.bird", "Q.insect", "Q.mammal", "Q.plant", "Q.yeast",
    "mtREV", "mtMAM", "mtART", "mtZOA", "mtMet", "mtVer", "mtInv", "cpREV",
    "rtREV", "HIVb", "HIVw", "FLU", "FLAVI", "Poisson",
)  # fmt: skip


def _spelled(spellings: str, alphabet: str, **details: Any) -> Matrix:
    title, *aliases = spellings.split()
    return Matrix(title.lower(), title, alphabet, tuple(aliases), **details)


def _declared() -> Iterator[Matrix]:
    """An alphabet's first is its default."""
    for symmetry, (equal, free) in _NUCLEOTIDES.items():
        for spellings, other in ((free, equal), (equal, free)):
            twin = other.split()[0].lower()
            yield _spelled(
                spellings, "dna", symmetry=symmetry, equal_frequencies=spellings == equal, twin=twin
            )
    yield from (_spelled(spellings, "protein") for spellings in _PROTEINS)
    yield Matrix(OWN_MATRIX, "a matrix from a file", "protein")
    yield Matrix("gy94", "GY", "codon", ("GY94",), _BY_KAPPA)
    yield Matrix("mg94", "MGK", "codon", ("MG94",), _BY_KAPPA, targets_bases=True)
    yield Matrix("mg", "MG", "codon", targets_bases=True)


MATRICES = {matrix.name: matrix for matrix in _declared()}


def family_of(alphabet: str) -> str:
    return "dna" if alphabet == "rna" else alphabet


def alphabet_of(substitution: Any) -> str | None:
    """None for anything but a matrix's name."""
    return MATRICES[substitution].alphabet if substitution in MATRICES else None


def protein_figures(model: Mapping[str, Any]) -> Sequence[float]:
    """Of a configuration's [model]."""
    if model["substitution"] == OWN_MATRIX:  # a model that is only being considered has none
        return list(model.get("matrix") or [1.0] * (PAIRS + ACIDS))
    name = model["substitution"]
    return [1.0] * (PAIRS + ACIDS) if name == "poisson" else published(name)
