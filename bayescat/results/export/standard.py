"""The standard export: files for Tracer, tree viewers, FSA and spreadsheets."""

import itertools
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from bayescat.results.export.ancestors import node_files
from bayescat.results.export.trees import Spell, tree_files
from bayescat.results.tables import TABLES
from bayescat.store.reader import Reader
from bayescat.summary.alignments.alignment import Alignment, masked
from bayescat.summary.alignments.homology import Homology
from bayescat.summary.draws.placing import EVENT_COLUMNS, event_rows
from bayescat.summary.draws.walking import each_placed
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.nodes import NamedTree
from bayescat.writing.concatenated import concatenate, matrix_files, nexus_partitions, partitions
from bayescat.writing.files import fasta, table_lines
from bayescat.writing.names import label, names_in
from bayescat.writing.newick import from_edges, write_newick
from bayescat.writing.outputs import Files

_ALIGNMENT, _MASKED = "alignment.fasta", "alignment.masked.fasta"


class Selection(NamedTuple):
    """What is to be written, and how."""

    kinds: Collection[str]
    outgroup: int
    spell: Spell
    mask: float | None


def standard_files(posterior: Posterior, chosen: Selection) -> Files:
    (kinds, outgroup, spell, mask), study = chosen, posterior.study
    for run in range(posterior.reader.analysis.settings.runs):
        if "logs" in kinds:
            yield f"run{run + 1}.log", partial(_log, posterior.reader, run)
        if "trees" in kinds:
            yield f"run{run + 1}.trees", partial(_trees, posterior, run, outgroup, spell)
    if "trees" in kinds:
        yield from tree_files(posterior, outgroup, spell)
    alignments: list[dict[str, str]] = []  # filled as the loci's files are made
    if set(kinds) - {"logs", "trees", "samples"}:
        named = cache(partial(posterior.named_tree, outgroup))
        for locus in posterior.loci():
            yield from _in_folder(locus, _locus_files(posterior, locus, chosen, named, alignments))
    if "alignment" in kinds and len(study.loci) > 1:
        files = [f"{locus.name}/{_ALIGNMENT if mask is None else _MASKED}" for locus in study.loci]
        yield "concatenated.fasta", lambda: [fasta(concatenate(study.names, alignments))]
        yield "partitions.txt", lambda: partitions(study, alignments)
        yield "partitions.nex", lambda: nexus_partitions(study, alignments, files)
        yield from ((name, text.encode) for name, text in matrix_files(study))


def _locus_files(
    posterior: Posterior,
    locus: LocusPosterior,
    chosen: Selection,
    named: Callable[[], NamedTree],
    to_join: list[dict[str, str]],
) -> Files:
    """Indels come first, since their pass over the draws also finds the homologies."""
    if "indels" in chosen.kinds:
        yield from _indel_files(posterior, locus, names_in(chosen.outgroup, posterior.taxa))
    if "selection" in chosen.kinds and locus.data.mixture.has_omega_classes:
        parts = ({"sequence": name} for name in locus.sequences.names)
        yield "selection.tsv", partial(_table, posterior, locus, "selection", *parts)
    if "draws" in chosen.kinds:
        for run in range(posterior.reader.analysis.settings.runs):
            yield f"run{run + 1}.fastas", partial(_alignments, locus, run)
            yield f"run{run + 1}.events.tsv", partial(_events, locus, run)
    if "homologies" in chosen.kinds:
        yield "homology.probs", lambda: _probabilities(locus.homology)
    if "alignment" in chosen.kinds:
        yield "accuracy.tsv", lambda: table_lines(*accuracy_table(locus.alignment))
        yield from _alignment_files(locus, chosen.mask, to_join)
    if "ancestors" in chosen.kinds:
        yield from node_files(locus, named(), chosen.spell)


def ancestor_files(posterior: Posterior, chosen: Selection) -> Files:
    """With the alignment whose columns they are in."""
    named = posterior.named_tree(chosen.outgroup)
    for locus in posterior.loci():
        yield from _in_folder(
            locus, _alignment_files(locus, chosen.mask, []), node_files(locus, named, chosen.spell)
        )


def _in_folder(locus: LocusPosterior, *groups: Files) -> Files:
    folder = f"{locus.data.name}/" if len(locus.reader.analysis.study.loci) > 1 else ""
    return ((folder + name, content) for name, content in itertools.chain(*groups))


def _alignment_files(
    locus: LocusPosterior, mask: float | None, to_join: list[dict[str, str]]
) -> Files:
    def final_rows() -> list[str]:
        alignment, alphabet = locus.alignment, locus.sequences.alphabet
        to_join.append(alignment.rows if mask is None else masked(alignment, mask, alphabet))
        return [fasta(to_join[-1])]

    if mask is not None:
        yield _ALIGNMENT, lambda: [fasta(locus.alignment.rows)]
    yield _ALIGNMENT if mask is None else _MASKED, final_rows


def _table(
    posterior: Posterior, locus: LocusPosterior, name: str, *parts: dict[str, Any]
) -> Iterator[str]:
    rows = (TABLES[name].rows(posterior, locus=locus.data.name, **part) for part in parts)
    return table_lines(TABLES[name].names(parts[0]), itertools.chain(*rows))


def _indel_files(posterior: Posterior, locus: LocusPosterior, outgroup: list[str]) -> Files:
    lines = partial(_table, posterior, locus)
    for stem, merged in (("indels", True), ("indels.merged", True), ("indels.exact", False)):
        yield f"{stem}.tsv", partial(lines, "indels", {"outgroup": outgroup, "merged": merged})
    kinds = ("branch", "type") if outgroup and len(locus.taxa) > 2 else ("branch",)
    for by in () if locus.data.fixed_alignment else kinds:
        yield f"rates.{by}.tsv", partial(lines, "rates", {"by": by, "outgroup": outgroup})


def _log(reader: Reader, run: int) -> Iterator[str]:
    thin = reader.analysis.settings.thin
    columns = {name: values[run].tolist() for name, values in reader.scalars().items()}
    columns = {"state": list(range(0, reader.draws * thin, thin)), **columns}
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return table_lines(list(columns), rows)


def _trees(posterior: Posterior, run: int, outgroup: int, spell: Spell) -> Iterator[str]:
    trees = (from_edges(edges, posterior.taxa) for edges in posterior.reader.edges()[run])
    return (write_newick(posterior.rooted(tree, outgroup), spell) + "\n" for tree in trees)


def _alignments(locus: LocusPosterior, run: int) -> Iterator[str]:
    return (fasta(rows) + "\n" for rows in locus.alignments(run))


def _events(locus: LocusPosterior, run: int) -> Iterator[str]:
    events = (
        {"state": number * locus.reader.analysis.settings.thin, **row}
        for number, draw in enumerate(each_placed(locus.reader, run, locus=locus.number))
        for row in event_rows(draw, locus.taxa)
    )
    return table_lines(("state", *EVENT_COLUMNS), events)


def accuracy_table(alignment: Alignment) -> tuple[list[str], list[dict[str, Any]]]:
    """A row for each column: its accuracy, then that of each sequence's residue or gap."""
    header = ["column number", "column accuracy", *map(label, alignment.rows)]
    figures = np.vstack([alignment.column_accuracy, alignment.accuracy]).T.round(4)
    cells = figures.astype(object)
    cells[np.isnan(figures)] = "NA"  # not read
    return header, [dict(zip(header, [n, *row], strict=True)) for n, row in enumerate(cells, 1)]


def _probabilities(homology: Homology) -> Iterator[str]:
    """As `fsa --load-probs` reads them: (sequence, residue) from 0, and residue −1 for a gap."""
    decimal, taxa = cache(_decimal), len(homology.offsets) - 1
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
