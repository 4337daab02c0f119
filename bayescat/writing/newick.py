"""Writing trees. A name stays a name, whatever it contains."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from bayescat.writing.names import quote


@dataclass(eq=False)
class Clade:
    name: str
    children: list["Clade"] = field(default_factory=list)
    split: int | None = None
    length: float | None = None
    label: str = ""  # ours, and written as it is
    runs: Sequence[float] = ()  # each run's probability of its branch, if they differ

    def preorder(self) -> list["Clade"]:
        found, stack = [], [self]
        while stack:
            found.append(stack.pop())
            stack.extend(reversed(found[-1].children))
        return found


def from_edges(edges: NDArray[Any], taxa: Sequence[str]) -> Clade:
    """A snapshot's tree with its lengths, rooted at the first taxon's neighbour."""
    clades = {0: Clade("")}
    for parent, child, length in edges[["parent", "child", "length"]].tolist():
        clades[child] = Clade(taxa[child] if child < len(taxa) else "", length=length)
        clades[parent].children.append(clades[child])
    (rest,) = clades[0].children
    others = rest.children or [Clade(rest.name, length=0.0)]
    return Clade("", [Clade(taxa[0], length=rest.length), *others])


def write_newick(root: Clade, spell: Callable[[str], str] = quote, runs: bool = False) -> str:
    """With `runs`, a branch on which they differ has their figures in a comment, as in NEXUS."""
    texts: dict[int, str] = {}
    for clade in reversed(root.preorder()):
        inside = ",".join(texts.pop(id(child)) for child in clade.children)
        text = f"({inside})" if inside else spell(clade.name)
        length = "" if clade.length is None else f":{clade.length:.8g}"
        shares = ",".join(f"run{n}={share:.3f}" for n, share in enumerate(clade.runs, 1))
        note = f"[&{shares}]" if runs and shares else ""
        texts[id(clade)] = text + clade.label + note + length
    return texts[id(root)] + ";"
