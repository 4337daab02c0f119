"""The colours that the figures and the report share."""

INK, FAINT = "#1c2128", "#8c959f"
INDELS = {"insertion": "#0072b2", "deletion": "#d55e00", "unknown": "#7b4fa3"}  # Okabe and Ito's
# By tenths of accuracy. What is sure stays pale, so that the eye goes to what is not.
ACCURACY = (
    "#d9679f", "#e17fa3", "#e994a3", "#efa7a0", "#f4b99d",
    "#f8ca9d", "#fbd9a3", "#fde6b1", "#fef2ca", "#f6f8fa",
)  # fmt: skip
_NUCLEOTIDES = {"A": "#c9ebc6", "C": "#cde1f8", "G": "#fbeab5", "TU": "#f9d2d2"}
_AMINO_ACIDS = {
    "AILMFWV": "#cde1f8", "KR": "#f9d2d2", "DE": "#e9d3f3", "NQST": "#c9ebc6",
    "C": "#fbdcec", "G": "#fbdcb9", "P": "#f5f2b3", "HY": "#c3ecec",
}  # fmt: skip
HOT = "#7a4f22"  # a hot spot for indels
SELECTED = "#007a5a"  # a codon under positive selection


def residue_colours(alphabet: str) -> dict[str, str]:
    """Amino acids are grouped as in Clustal X."""
    groups = _AMINO_ACIDS if alphabet in ("protein", "codon") else _NUCLEOTIDES
    return {letter: colour for letters, colour in groups.items() for letter in letters}


ALARM = "#c4122f"
