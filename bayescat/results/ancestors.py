"""One ancestor, as its command prints it."""

from typing import Any

from bayescat.summary.ancestors.ancestor import Ancestor
from bayescat.writing.files import fasta
from bayescat.writing.names import labels


def ancestor_fasta(found: Ancestor, node: str | None, altall: float | None) -> str:
    """Its samples, if it has any."""
    name = node or "ancestor"
    if found.samples:
        return fasta({f"{name}_sample{n}": sample for n, sample in enumerate(found.samples, 1)})
    title = name if altall is None else f"{name}_altall altall={altall:g}"
    title += f" clade_probability={found.clade_probability:.3f} group={labels(found.group)}"
    return fasta(
        {title + f" outgroup={labels(found.outgroup)}" * bool(found.outgroup): found.sequence}
    )


def ancestor_table(found: Ancestor, by_position: bool) -> tuple[list[str], list[dict[str, Any]]]:
    shares = found.position_probabilities if by_position else found.probabilities
    header = ["position" if by_position else "column", *found.states[:-1], "gap"]
    rows = [
        dict(zip(header, [n, *row], strict=True))
        for n, row in enumerate(shares.round(4).tolist(), 1)
    ]
    if not by_position:
        return header, rows
    return [*header, "column"], [
        r | {"column": c} for r, c in zip(rows, found.columns, strict=True)
    ]
