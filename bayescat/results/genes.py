"""The table itself. It can be made while the job is running."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayescat.errors import InputError
from bayescat.store import roster
from bayescat.store.reader import Reader
from bayescat.store.schema import read_attributes
from bayescat.summary.genes.discovery import bayes_factors, cautious_chances, q_values
from bayescat.writing.files import output_file, write_text
from bayescat.writing.names import printable

if TYPE_CHECKING:
    import pandas

File = str | os.PathLike[str]
_COLUMNS = (
    "gene", "status", "reason", "taxa", "draws", "tree_length", "indel_rate", "alignment_accuracy",
)  # fmt: skip
_WHERE_KNOWN = (
    "omega", "omega_foreground", "foreground_higher", "positive_selection", "q", "selected",
    "masked", "warning",
)  # fmt: skip


def _row(folder: Path, gene: str) -> dict[str, Any]:
    store, entry = roster.store_of(folder, gene), roster.read_entry(folder, gene)
    try:
        attributes = read_attributes(store) if store.exists() else {}
        if attributes.get("status") == "finished":
            if digest := roster.read_digest(store, attributes["draws"]):
                return digest
            from bayescat.summary.genes.digest import digest_of  # slow to import

            return digest_of(Reader(store))
    except InputError as error:
        return {"status": "failed", "reason": str(error)}
    if entry and entry.failure:
        return {"status": "failed", "reason": entry.failure}
    return {"status": "waiting", "draws": attributes.get("draws", 0)}


def _add_discoveries(rows: list[dict[str, Any]], fdr: float | None) -> None:
    tested = [row for row in rows if row.get("positive_selection") is not None]
    if not tested:
        return
    figures = [
        (row["positive_selection"], row["draws"] * row["runs"], row["prior"]) for row in tested
    ]
    chances = cautious_chances(bayes_factors(*np.array(figures).T))
    for row, q in zip(tested, q_values(chances).tolist(), strict=True):
        row |= {"q": q, "selected": None if fdr is None else q <= fdr}


def gene_table(
    folder: File, fdr: float | None, trees: File | None
) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns and the rows, with None for what is not known."""
    path = Path(folder)
    if fdr is not None and not 0 < fdr < 1:
        raise InputError(f"--fdr is a share of false calls, between 0 and 1, not {fdr!r}")
    if (path / "zarr.json").exists() or not (genes := roster.genes_in(path)):
        raise InputError(f"{path} holds no genes. Name the folder that --each was given with -o")
    rows = [{"gene": gene, **_row(path, gene)} for gene in genes]
    _add_discoveries(rows, fdr)
    if trees is not None:
        file = output_file(trees, roster.store_of(path, Path(trees).parent.stem))
        file.parent.mkdir(parents=True, exist_ok=True)
        write_text(file, (row["tree"] + "\n" for row in rows if "tree" in row))
    known = [name for name in _WHERE_KNOWN if any(row.get(name) is not None for row in rows)]
    columns = [*_COLUMNS, *known]
    for row in rows:
        row["reason"] = row.get("reason") and printable(row["reason"])
    return columns, [{name: row.get(name) for name in columns} for row in rows]


def collect(
    folder: File, *, fdr: float | None = None, trees: File | None = None
) -> "pandas.DataFrame":
    """A row for each gene in the folder of a job run with `--each`, as `bayescat collect` prints.

    With `fdr`, the column `selected` marks the genes whose `q` is no higher. With `trees`, the
    finished genes' consensus trees are written to that file, one a line, in the order of the rows.
    """
    import pandas

    columns, rows = gene_table(folder, fdr, trees)
    return pandas.DataFrame(rows, columns=columns)
