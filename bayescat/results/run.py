"""A store, opened for summarising."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.inputs.start import load_alignment
from bayescat.results.export.standard import export_only_ancestors, export_standard
from bayescat.results.notebook import as_frame, as_html
from bayescat.results.text import caption
from bayescat.store.reader import Reader
from bayescat.summary.alignments.alignment import Alignment, assess, check_gap_weight
from bayescat.summary.alignments.alternatives import unsure_regions
from bayescat.summary.draws.placing import event_rows
from bayescat.summary.draws.reads import table_of
from bayescat.summary.draws.walking import each_placed, run_numbers
from bayescat.summary.indels.exact import INDEL_COLUMNS
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.naming import group_mask, locus_number
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.files import output_file, outside
from bayescat.writing.names import names_in
from bayescat.writing.newick import from_edges, write_newick

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

    from bayescat.summary.ancestors.reconstruction import Ancestor


class Run:
    """The draws that a store held when `open_run` opened it.

    Where a method takes `run`, runs count from 0, and None means one run after another. An
    `outgroup` is a name or a list of names. Trees are Newick text. `locus` is one of `loci`, and
    is needed where there are several. `columns` are the first and last, counted from 1.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._reader = Reader(Path(path))

    def __repr__(self) -> str:
        loci = f" {len(self.loci)} loci," * (len(self.loci) > 1)
        return (
            f"<Run {self.path.name}: {len(self.taxa)} taxa,{loci} {self.runs} × {self.draws} draws>"
        )

    def _repr_html_(self) -> str:
        return as_html(repr(self)[1:-1], self._reader)

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self._reader)

    def _locus(self, name: str | None) -> LocusPosterior:
        return self._posterior.locus(locus_number(name, self._reader.analysis.study))

    @property
    def path(self) -> Path:
        return self._reader.path

    @property
    def taxa(self) -> tuple[str, ...]:
        return self._reader.analysis.study.names

    @property
    def loci(self) -> tuple[str, ...]:
        return tuple(locus.name for locus in self._reader.analysis.study.loci)

    @property
    def runs(self) -> int:
        return self._reader.analysis.settings.runs

    @property
    def draws(self) -> int:
        """In each run."""
        return self._reader.draws

    @property
    def finished(self) -> bool:
        return bool(self._reader.attributes["status"] == "finished")

    def summary(self) -> dict[str, Any]:
        """What `bayescat summarize --json` prints."""
        return summarize(self._reader)

    def scalars(self) -> dict[str, NDArray[Any]]:
        """Every scalar by name, as an array indexed by run and draw."""
        return self._reader.scalars()

    def to_datatree(self) -> "xarray.DataTree":
        """The scalars as ArviZ expects them: a group `posterior`, by `chain` and `draw`."""
        import xarray

        variables = {name: (("chain", "draw"), own) for name, own in self.scalars().items()}
        coordinates = {"chain": np.arange(self.runs), "draw": np.arange(self.draws)}
        return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables, coordinates)})

    def to_dataframe(self, table: str, **options: Any) -> "pandas.DataFrame":
        """`indels`, with that method's options; `scalars`; or a table of the summary: `splits`,
        `topologies`, `parameters`, `loci` or `disagreements`."""
        import pandas

        if table == "indels":
            return pandas.DataFrame(self.indels(**options), columns=INDEL_COLUMNS)
        if options:
            raise InputError(f"only the table of indels takes options, such as {min(options)}")
        return as_frame(table, self._reader)

    def trees(self, run: int | None = None) -> Iterator[str]:
        edges = self._reader.edges()
        for number in run_numbers(self._reader, run):
            yield from (write_newick(from_edges(tree, self.taxa)) for tree in edges[number])

    def alignments(
        self, run: int | None = None, *, locus: str | None = None
    ) -> Iterator[dict[str, str]]:
        """Of the taxa that the locus has. With open ends, '?' fills the cells beyond a read."""
        return self._locus(locus).alignments(run)

    def events(
        self, run: int | None = None, *, locus: str | None = None
    ) -> Iterator[list[dict[str, Any]]]:
        """Each draw's events, with the columns of runN.events.tsv."""
        number = locus_number(locus, self._reader.analysis.study)
        draws = each_placed(self._reader, run, locus=number)
        return (list(event_rows(draw, self.taxa)) for draw in draws)

    def consensus(self) -> str:
        """The majority-rule tree, with split probabilities as labels and mean lengths."""
        splits = self._posterior.splits
        return write_newick(splits.annotated(splits.majority()))

    def best_tree(self) -> str:
        """The sampled topology with the largest product of split probabilities, labelled alike."""
        splits = self._posterior.splits
        return write_newick(splits.annotated(splits.best()))

    def credible_set(self, level: float = 0.95) -> list[dict[str, Any]]:
        """The fewest topologies whose probabilities reach `level`."""
        if not 0 < level <= 1:
            raise InputError(f"level must be above 0 and at most 1, not {level!r}")
        splits = self._posterior.splits
        return splits.top_topologies(splits.credible_size(level))

    def homologies(self, one: str, other: str, *, locus: str | None = None) -> NDArray[np.float64]:
        """[residue of one, residue of the other]: the probability that they are homologous."""
        own = self._locus(locus)
        rows = own.row(one), own.row(other)
        matrix = own.homology.between(*rows).toarray()
        return np.eye(len(matrix)) if one == other else np.asarray(matrix)

    def alignment(self, *, locus: str | None = None, gap_weight: float = 1.0) -> Alignment:
        """The alignment of the greatest expected accuracy that could be found.

        A `gap_weight` below 1 aligns more residues, and one above 1 only the surer ones.
        """
        own = self._locus(locus)
        if check_gap_weight(gap_weight) == own.gap_weight:
            return own.alignment
        return assess(own.homology, own.weighted_table(gap_weight), own.sequences)

    def score(
        self, alignment: str | os.PathLike[str] | Mapping[str, str], *, locus: str | None = None
    ) -> Alignment:
        """Your own alignment of the same sequences, with its accuracy under the posterior."""
        own = self._locus(locus)
        table = table_of(load_alignment(alignment, own.sequences))
        return assess(own.homology, table, own.sequences)

    def unsure_regions(self, *, locus: str | None = None) -> list[tuple[int, int]]:
        """The columns of each stretch of the summary alignment that is in doubt."""
        regions = unsure_regions(self._locus(locus).alignment.accuracy)
        return [(region.start + 1, region.stop) for region in regions]

    def alternatives(
        self,
        columns: tuple[int, int],
        *,
        top: int = 3,
        taxa: Sequence[str] | None = None,
        locus: str | None = None,
    ) -> list[dict[str, Any]]:
        """The most probable alignments of the residues in some columns of the summary alignment.

        Each has its `probability`, its `rows`, and whether it is the one `in_summary`.
        """
        if top < 1:
            raise InputError(f"top must be at least 1, not {top!r}")
        own = self._locus(locus)
        names, written = taxa or own.sequences.names, own.sequences.alphabet.written
        return own.alternatives([own.window(columns)], top, names, written)[0]

    def indels(
        self,
        *,
        outgroup: Group = None,
        reference: str | None = None,
        min_probability: float = 0.05,
        locus: str | None = None,
    ) -> list[dict[str, Any]]:
        """Individual indels, placed in `reference` wherever that sequence has their residues."""
        return self._locus(locus).indels(
            self._posterior.outgroup(outgroup), reference, min_probability
        )

    def indel_sizes(self, *, outgroup: Group = None, locus: str | None = None) -> dict[str, Any]:
        """Sizes of `all`, `insertions` and `deletions`, and the share that are `overlapping`."""
        return self._locus(locus).sizes(self._posterior.outgroup(outgroup))

    def predictive_check(self, *, locus: str | None = None) -> list[dict[str, Any]]:
        """Numbers and sizes of gaps, as inferred and as simulated from the fitted model."""
        return self._locus(locus).predictive_check()

    def selection(
        self, sequence: str | None = None, *, locus: str | None = None
    ) -> list[dict[str, Any]]:
        """For each codon of a sequence, or of the first: the `probability` that its ω is above 1,
        and its mean `omega`. The gene's probability is the mean of `positive_selection`."""
        own = self._locus(locus)
        name = own.sequences.names[0 if sequence is None else own.row(sequence)]
        if not own.codons:
            raise InputError("this model has no classes of codons; sample with --model GY+M2a")
        return own.codons[name]

    def ancestor(
        self, group: Sequence[str], *, outgroup: Group = None, locus: str | None = None
    ) -> "Ancestor":
        """The group's last common ancestor. The root is `outgroup`, or the first other taxon.

        Members that the locus lacks are passed over, with a warning.
        """
        from bayescat.summary.ancestors.reconstruction import Wanted, reconstruct

        own, mask = self._locus(locus), group_mask(group, self.taxa)
        others = [taxon for taxon in own.data.taxa if not mask >> taxon & 1]
        if not own.own_group(mask) or not others:
            raise InputError(
                "the tree is unrooted, so a group needs members and must leave one out"
                + f", among the taxa of {own.data.name!r}" * (len(self.loci) > 1)
            )
        root = group_mask(outgroup, self.taxa) or 1 << others[0]
        if both := names_in(root & mask, self.taxa):
            raise InputError(f"the outgroup {both[0]!r} is in the group")
        if not own.own_group(root):
            own.row(names_in(root, self.taxa)[0])  # raises
        if absent := [
            name for name in names_in(mask, self.taxa) if name not in own.sequences.names
        ]:
            message = f"{own.data.name!r} lacks {absent}, so this is the other members' ancestor"
            warnings.warn(message, stacklevel=2)
        return reconstruct(own, [Wanted(mask, root)])[0]

    def ancestors(
        self, *, outgroup: Group = None, locus: str | None = None
    ) -> tuple[str, dict[str, "Ancestor"]]:
        """The best tree with its inner nodes named, and each node's ancestor by that name."""
        from bayescat.summary.ancestors.reconstruction import all_ancestors

        tree, found = all_ancestors(self._locus(locus), self._posterior.outgroup(outgroup))
        return write_newick(tree), found

    def plot_tree(
        self, *, outgroup: Group = None, min_probability: float = 0.5, locus: str | None = None
    ) -> "Figure":
        """The consensus with its indels: one locus's, or by default those of all."""
        from bayescat.results.figures.tree import tree_figure

        root = self._posterior.outgroup(outgroup)
        loci = self._posterior.loci() if locus is None else [self._locus(locus)]
        marks = [mark for own in loci for mark in own.marks(min_probability)]
        return tree_figure(self._posterior.drawn(root), marks, caption(bool(root), min_probability))

    def plot_alignment(
        self,
        columns: tuple[int, int] | None = None,
        *,
        colour: str = "residue",
        outgroup: Group = None,
        min_probability: float = 0.5,
        locus: str | None = None,
    ) -> "Figure":
        """Columns of the summary alignment, or all, beside the tree and with their indels boxed."""
        from bayescat.results.figures.window import window_figure

        if colour not in ("residue", "accuracy"):
            raise InputError(f"colour must be 'residue' or 'accuracy', not {colour!r}")
        own, rooted = self._locus(locus), self._posterior.drawn(self._posterior.outgroup(outgroup))
        return window_figure(own, rooted, own.window(columns), min_probability, colour)

    def export(
        self,
        folder: str | os.PathLike[str],
        *,
        format: str = "standard",
        outgroup: Group = None,
        quote_names: bool = False,
        gap_weight: float = 1.0,
        mask: float | None = None,
    ) -> None:
        """Write text files into a folder, replacing any of the same names.

        Trees are rooted at `outgroup`. `quote_names` quotes their names as `consensus` does.
        `gap_weight` is as for `alignment`. `mask` adds a copy of that, in which the columns of
        lower accuracy are unknown.
        """
        if format not in ("standard", "ancestors", "bayescat"):
            raise InputError(
                f"format must be 'standard', 'ancestors' or 'bayescat', not {format!r}"
            )
        posterior, path = self._posterior, outside(folder, self.path)
        root = posterior.outgroup(outgroup)
        if check_gap_weight(gap_weight) != posterior.gap_weight:
            posterior = Posterior(self._reader, gap_weight)
        if mask is not None and not 0 <= mask <= 1:
            raise InputError(f"mask is an accuracy, from 0 to 1, not {mask!r}")
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is not a folder")
        if format != "bayescat":
            path.mkdir(parents=True, exist_ok=True)
            for name in self.loci if len(self.loci) > 1 else ():
                if outside(path / name, self.path).is_file():
                    raise InputError(f"{path / name} is not a folder")
            write = export_standard if format == "standard" else export_only_ancestors
            write(posterior, path, root, quote_names, mask)
        else:
            from bayescat.results.export.original import export_original

            export_original(posterior, path)

    def methods(self) -> str:
        """A paragraph that says how the analysis was done, for a paper."""
        from bayescat.results.report.methods import describe_methods

        return describe_methods(self._reader, summarize(self._reader, brief=True))

    def report(self, file: str | os.PathLike[str], *, outgroup: Group = None) -> None:
        """Write one self-contained HTML file."""
        from bayescat.results.report.page import render_report

        path = output_file(file, self.path)
        page = render_report(self._posterior, outgroup)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8")


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a store, finished or not. Raises InputError if `path` is not one."""
    return Run(path)
