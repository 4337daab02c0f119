"""The table of a folder of genes. It can be made while the job is running."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bayescat.catalogue.mixtures import MIXTURES
from bayescat.data.start import Start
from bayescat.errors import InputError
from bayescat.store import roster
from bayescat.store.reader import Reader
from bayescat.store.schema import read_attributes
from bayescat.summary.genes.discovery import cautious_chances, q_values
from bayescat.summary.genes.foreground import MarkedTree, missed_taxa
from bayescat.summary.genes.taxa import rename_tips, respell_tips, shared_names, tips_of
from bayescat.summary.sites.evidence import weigh_evidence
from bayescat.writing.names import names_in, printable, quoteless
from bayescat.writing.outputs import check_output, write_output

if TYPE_CHECKING:
    import pandas

File = str | os.PathLike[str]
_COLUMNS = (
    "gene", "status", "reason", "taxa", "draws", "tree_length", "indel_rate", "alignment_accuracy",
)  # fmt: skip
_WHERE_KNOWN = (
    "omega", "omega_foreground", "foreground_higher", "positive_selection", "q", "selected",
    "bayes_factor", "evidence", "masked", "warning",
)  # fmt: skip
_OF_THE_FOREGROUND = (
    "omega_foreground", "foreground_higher", "positive_selection", "bayes_factor", "evidence",
)  # fmt: skip
_UNCONVERGED_Q = "Its q rests on runs that have not converged."
_MOST_NAMED = 5
Row = dict[str, Any]


def _row(store: Path, entry: roster.Entry, shared: dict[str, str]) -> Row:
    """`shared` gives the folder's names, which a file added later may have changed."""
    if entry.failure:
        return {"status": "failed", "reason": entry.failure}
    try:
        attributes = read_attributes(store) if store.exists() else {}
        if attributes.get("status") != "finished":
            return {"status": "waiting", "draws": attributes.get("draws", 0)}
        if not (row := roster.read_digest(store, attributes["draws"])):
            from bayescat.summary.genes.digest import digest_of  # slow to import

            row = digest_of(Reader(store))
    except InputError as error:
        return {"status": "failed", "reason": str(error)}
    names = {entry.taxa.get(name, name): taxon for name, taxon in shared.items()}
    row["tree"] = rename_tips(row["tree"], names)
    row["warning"] = " ".join(entry.warnings) or row["warning"]
    marks = Start(**attributes["start"]).hypothesis.marks
    if marks and MIXTURES[attributes["loci"][0]["config"]["model"]["mixture"]].has_foreground:
        taxa = [names.get(name, name) for name in attributes["taxa"]]
        clades = [(frozenset(names_in(mark.clade, taxa)), mark.inside) for mark in marks]
        row["marked"] = MarkedTree(row["tree"], frozenset(taxa), clades)
    return row


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def gene_rows(folder: Path) -> list[Row]:
    entries, rows = roster.read_entries(folder), {}
    shared = shared_names(entries, lambda _message: None)
    for gene in roster.genes_in(folder):
        store, entry = roster.store_of(folder, gene), entries.get(gene, roster.Entry(0))
        rows[gene] = {"gene": gene, "file": entry.file, **_row(store, entry, shared.get(gene, {}))}
    marked = {gene: row["marked"] for gene, row in rows.items() if "marked" in row}
    for gene, missed in missed_taxa(marked).items():
        if missed:
            reason = (
                f"Set aside from the test of selection: it lacks {_some(missed)}, so its "
                f"foreground is not the same branches. {rows[gene]['reason'] or ''}"
            )
            rows[gene] |= dict.fromkeys(_OF_THE_FOREGROUND)
            rows[gene] |= {"set_aside": True, "reason": reason.strip()}
    return list(rows.values())


def doubts_of(rows: list[Row]) -> list[str]:
    doubts = []
    if genes := [row["gene"] for row in rows if row["status"] == "unconverged"]:
        cure = "Resume the job with a larger --draws."
        if all(row.get("runs", 1) == 1 for row in rows):
            cure = "That can be judged only with --runs 2 or more."
        doubts.append(
            f"{len(genes):,} of {len(rows):,} genes have not converged, so their figures and trees "
            f"cannot be relied on: {_some(genes)}. {cure}"
        )
    if genes := [row["gene"] for row in rows if "set_aside" in row]:
        doubts.append(
            "genes whose absent taxa change the foreground are set aside from the test of "
            f"selection: {_some(genes)}."
        )
    return doubts


def _add_discoveries(rows: list[Row], fdr: float | None) -> None:
    tested = [row for row in rows if row.get("positive_selection") is not None]
    if not tested:
        return
    for row in tested:
        row |= weigh_evidence(row["positive_selection"], row["draws"] * row["runs"], row["prior"])
    chances = cautious_chances(np.array([row["bayes_factor"] for row in tested]))
    for row, q in zip(tested, q_values(chances).tolist(), strict=True):
        row |= {"q": q, "selected": None if fdr is None else q <= fdr}
        if row["status"] == "unconverged":
            row["warning"] = f"{_UNCONVERGED_Q} {row['warning'] or ''}".strip()


def _tree_lines(rows: list[Row]) -> list[str]:
    """For ASTRAL, which forbids quotes, and passes over a Newick comment at a tree's end."""
    bare = quoteless(name for row in rows for name in tips_of(row["tree"]))
    if changed := [f"{name!r} as {new}" for name, new in bare.items() if name != new]:
        message = f"ASTRAL forbids quoted names, so the trees have {_some(changed)}."
        warnings.warn(printable(message), stacklevel=4)
    return [
        respell_tips(row["tree"], bare).removesuffix(";")
        + "[unconverged]" * (row["status"] == "unconverged")
        + ";\n"
        for row in rows
    ]


def gene_table(folder: File, fdr: float | None, trees: File | None) -> tuple[list[str], list[Row]]:
    """The columns and the rows, with None for what is not known."""
    path = Path(folder)
    if fdr is not None and not 0 < fdr < 1:
        raise InputError(f"--fdr is a share of false calls, between 0 and 1, not {fdr!r}")
    if not path.is_dir():
        raise InputError(f"{path}: no such folder")
    if (path / "zarr.json").exists() or not (rows := gene_rows(path)):
        raise InputError(f"{path} holds no genes. Name the folder that --each was given with -o")
    _add_discoveries(rows, fdr)
    if trees is not None:
        check_output(trees, [path / roster.RECORDS, *(row["file"] for row in rows)])
        write_output(trees, _tree_lines([row for row in rows if "tree" in row]))
    for doubt in doubts_of(rows):
        warnings.warn(printable(doubt), stacklevel=3)
    known = [name for name in _WHERE_KNOWN if any(row.get(name) is not None for row in rows)]
    columns = [*_COLUMNS, *known]
    for row in rows:
        row |= {name: printable(cell) for name, cell in row.items() if isinstance(cell, str)}
    return columns, [{name: row.get(name) for name in columns} for row in rows]


def collect(
    folder: File, *, fdr: float | None = None, trees: File | None = None
) -> "pandas.DataFrame":
    """A row for each gene in the folder of a job run with `--each`, as `bayescat collect` prints.

    With `fdr`, the column `selected` marks the genes whose `q` is no higher. With `trees`, the
    finished genes' consensus trees are written to that file, one a line, in the order of the rows.
    Genes that have not converged are marked in both, and a warning names them.
    """
    import pandas

    columns, rows = gene_table(folder, fdr, trees)
    return pandas.DataFrame(rows, columns=columns)
