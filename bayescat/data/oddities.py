"""What the screen for odd sequences found, and the words for it."""

from collections.abc import Iterable
from typing import NamedTuple

from bayescat.data.names import first_few

POLICIES = ("fix", "refuse", "keep")
_MOST_NAMED = 6
# By kind: what was found, and what fixing does, each said of one sequence and of several.
_FOUND = {
    "strand": ("is on the other strand from the rest", "are on the other strand from the rest"),
    "circle": (
        "is a circle that was cut at another point than the rest",
        "are circles that were cut at other points than the rest",
    ),
    "inversion": (
        "has a stretch that is inverted, as a hairpin's loop often is",
        "have a stretch that is inverted, as a hairpin's loop often is",
    ),
    "unrelated": (
        "has no detectable relative among the rest",
        "have no detectable relative among the rest",
    ),
    "doubtful": ("may not be related to the rest", "may not be related to the rest"),
}
_DONE = {
    "strand": ("it was reverse-complemented", "they were reverse-complemented"),
    "circle": ("it was rotated", "they were rotated"),
    "inversion": ("that was turned back", "that was turned back"),
    "unrelated": ("it was set aside", "they were set aside"),
}


class Oddity(NamedTuple):
    """Places count letters from 1, in the sequence as the oddities before this one left it."""

    sequence: str
    kind: str  # strand, circle, inversion, unrelated or doubtful
    start: int  # for a circle, the letter that should come first
    end: int
    fixed: bool = False
    residues: str = ""  # of an unrelated sequence, which the analysis may not hold

    @property
    def is_set_aside(self) -> bool:
        return self.fixed and self.kind == "unrelated"

    @property
    def label(self) -> str:
        places = {
            "circle": f" (the usual start is at base {self.start:,})",
            "inversion": f" (bases {self.start:,} to {self.end:,})",
        }
        return repr(self.sequence) + places.get(self.kind, "")


def findings(oddities: Iterable[Oddity], outcome: bool = True) -> list[tuple[Oddity, str]]:
    """For each kind, the first of it, and a clause that says what was found and done."""
    kinds: dict[tuple[str, bool], list[Oddity]] = {}
    for oddity in oddities:
        kinds.setdefault((oddity.kind, oddity.fixed), []).append(oddity)
    clauses = []
    for (kind, fixed), alike in kinds.items():
        several = len(alike) > 1
        clause = f"{first_few([o.label for o in alike], _MOST_NAMED)} {_FOUND[kind][several]}"
        kept = f", but {'they were' if several else 'it was'} kept as given"
        done = f", so {_DONE[kind][several]}" if fixed else kept
        clauses.append((alike[0], clause + done * outcome))
    return clauses
