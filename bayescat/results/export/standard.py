"""The standard export: files for Tracer, tree viewers, FSA and spreadsheets."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bayescat.results.export.ancestors import export_ancestors
from bayescat.results.export.trees import Spell, export_trees
from bayescat.results.tables import TABLES
from bayescat.summary.alignments.alignment import Alignment, masked
from bayescat.summary.alignments.homology import Homology
from bayescat.summary.draws.placing import EVENT_COLUMNS, event_rows
from bayescat.summary.draws.walking import each_placed
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.writing.concatenated import concatenate, matrix_files, nexus_partitions, partitions
from bayescat.writing.files import fasta, write_table, write_text
from bayescat.writing.names import label, names_in, quote
from bayescat.writing.newick import from_edges, write_newick


def export_standard(
    posterior: Posterior, folder: Path, outgroup: int, quote_names: bool, mask: float | None
) -> None:
    study, spell = posterior.study, quote if quote_names else label
    for run in range(posterior.reader.analysis.settings.runs):
        _export_run(posterior, run, folder, outgroup, spell)
    export_trees(posterior, folder, outgroup, spell)
    alignments = []
    for locus in posterior.loci():
        own = _folder_of(locus, folder)
        _export_locus(posterior, locus, own, outgroup)
        _export_alignment(locus, own, mask)
        export_ancestors(locus, own, posterior.named_tree(outgroup), spell)
        alignments.append(locus.alignment.rows)
    if len(study.loci) > 1:
        write_text(folder / "concatenated.fasta", [fasta(concatenate(study.names, alignments))])
        write_text(folder / "partitions.txt", partitions(study, alignments))
        write_text(folder / "partitions.nex", nexus_partitions(study, alignments))
        for name, text in matrix_files(study):
            write_text(folder / name, [text])


def export_only_ancestors(
    posterior: Posterior, folder: Path, outgroup: int, quote_names: bool, mask: float | None
) -> None:
    """With the alignment whose columns they are in."""
    posterior.tree(posterior.splits.best(), outgroup)  # warns if the outgroup is no clade
    for locus in posterior.loci():
        own = _folder_of(locus, folder)
        _export_alignment(locus, own, mask)
        export_ancestors(
            locus, own, posterior.named_tree(outgroup), quote if quote_names else label
        )


def _folder_of(locus: LocusPosterior, top: Path) -> Path:
    folder = top / locus.data.name if len(locus.reader.analysis.study.loci) > 1 else top
    folder.mkdir(exist_ok=True)
    return folder


def _export_alignment(locus: LocusPosterior, folder: Path, mask: float | None) -> None:
    write_text(folder / "alignment.fasta", [fasta(locus.alignment.rows)])
    if mask is not None:
        rows = masked(locus.alignment, mask, locus.sequences.alphabet)
        write_text(folder / "alignment.masked.fasta", [fasta(rows)])


def _export_run(posterior: Posterior, run: int, folder: Path, outgroup: int, spell: Spell) -> None:
    reader, taxa, stem = posterior.reader, posterior.taxa, f"run{run + 1}"
    thin = reader.analysis.settings.thin
    columns = {name: values[run].tolist() for name, values in reader.scalars().items()}
    columns = {"state": list(range(0, reader.draws * thin, thin)), **columns}
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    write_table(folder / f"{stem}.log", list(columns), rows)
    trees = (from_edges(edges, taxa) for edges in reader.edges()[run])
    rooted = (posterior.rooted(tree, outgroup) for tree in trees)
    write_text(folder / f"{stem}.trees", (write_newick(tree, spell) + "\n" for tree in rooted))


def _export_locus(posterior: Posterior, locus: LocusPosterior, folder: Path, outgroup: int) -> None:
    settings = locus.reader.analysis.settings
    for table in TABLES.values():
        for stem, header, rows in table.files(posterior, locus, names_in(outgroup, locus.taxa)):
            write_table(folder / f"{stem}.tsv", header, rows)
    for run in range(settings.runs):
        stem = f"run{run + 1}"
        write_text(folder / f"{stem}.fastas", (fasta(own) + "\n" for own in locus.alignments(run)))
        events = (
            {"state": number * settings.thin, **row}
            for number, draw in enumerate(each_placed(locus.reader, run, locus=locus.number))
            for row in event_rows(draw, locus.taxa)
        )
        write_table(folder / f"{stem}.events.tsv", ("state", *EVENT_COLUMNS), events)
    write_table(folder / "accuracy.tsv", *accuracy_table(locus.alignment))
    write_text(folder / "homology.probs", _probabilities(locus.homology))


def accuracy_table(alignment: Alignment) -> tuple[list[str], list[dict[str, Any]]]:
    """A row for each column: its accuracy, then that of each sequence's residue or gap."""
    header = ["column number", "column accuracy", *map(label, alignment.rows)]
    figures = np.vstack([alignment.column_accuracy, alignment.accuracy]).T.round(4)
    cells = figures.astype(object)
    cells[np.isnan(figures)] = "NA"  # beyond a read
    return header, [dict(zip(header, [n, *row], strict=True)) for n, row in enumerate(cells, 1)]


def _probabilities(homology: Homology) -> Iterator[str]:
    """As `fsa --load-probs` reads them: (sequence, residue) from 0, and residue −1 for a gap."""
    decimal, taxa = functools.cache(_decimal), len(homology.offsets) - 1
    for a, b in itertools.combinations(range(taxa), 2):
        pairs = homology.between(a, b).sorted_indices().tocoo()
        entries = list(
            zip(pairs.row.tolist(), pairs.col.tolist(), pairs.data.tolist(), strict=True)
        )
        ours, theirs = (homology.gaps[homology.atoms_of(c), d] for c, d in ((a, b), (b, a)))
        entries += [(i, -1, p) for i, p in enumerate(ours.tolist())]
        entries += [(-1, j, p) for j, p in enumerate(theirs.tolist())]
        yield "".join(f"({a}, {i}) ~ ({b}, {j}) => {decimal(p)}\n" for i, j, p in entries)


def _decimal(probability: float) -> str:
    return f"{probability:.6f}".rstrip("0").rstrip(".")
