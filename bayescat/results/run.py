"""A store, opened for summarising."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from bayescat.errors import InputError
from bayescat.inputs.trees.start import load_alignment
from bayescat.results.answers import kept
from bayescat.results.caveats import (
    UNCONVERGED_CAPTION,
    convergence_problems,
    warn_if_no_clade,
    warn_if_unconverged,
)
from bayescat.results.columns import HOT_SPOTS
from bayescat.results.export.formats import export
from bayescat.results.notebook import as_frame, as_html
from bayescat.results.tables import TABLES
from bayescat.results.waiting import waiting
from bayescat.store.reader import Reader
from bayescat.summary.alignments.alignment import Alignment, assess, check_gap_weight
from bayescat.summary.alignments.alternatives import unsure_regions
from bayescat.summary.draws.placing import event_rows
from bayescat.summary.draws.reads import table_of
from bayescat.summary.draws.walking import each_placed, run_numbers
from bayescat.summary.indels.questions import indel_sizes
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.naming import locus_number
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.names import quote
from bayescat.writing.newick import from_edges, write_newick
from bayescat.writing.outputs import check_output, write_output

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

    from bayescat.results.figures.tips import Renaming
    from bayescat.summary.ancestors.ancestor import Ancestor

_Method = TypeVar("_Method", bound=Callable[..., Any])


def _with_caveats(method: _Method) -> _Method:
    """Every summary says if its outgroup is no clade, or if the runs have not converged."""

    @wraps(method)
    def summarise(run: "Run", *arguments: Any, **options: Any) -> Any:
        with waiting(), threadpool_limits(1):  # more threads only slow such small matrices
            result = method(run, *arguments, **options)
            if run.draws:
                warn_if_no_clade(run._posterior, options.get("outgroup"))
                warn_if_unconverged(run._reader)
        return result

    return cast(_Method, summarise)


class Run:
    """The draws that a store held when `open_run` opened it.

    Where a method takes `run`, runs count from 0, and None means one run after another. An
    `outgroup` is a name or a list of names, and any list of taxa may hold patterns such as
    'Adiantum*'. Trees are Newick text. `locus` is one of `loci`, and
    is needed where there are several. A rooted `topology` stands in for an outgroup.
    `columns` are the first and last, counted from 1. Every summary warns if the runs have not
    converged.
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
        return self._posterior.locus_named(name)

    def _verdict(self) -> dict[str, Any]:
        problems = convergence_problems(self._reader)
        return {"converged": not problems, "problems": problems}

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
        return kept(self._reader, "summary", lambda: summarize(self._reader))

    def scalars(self) -> dict[str, NDArray[Any]]:
        """Every scalar by name, as an array indexed by run and draw."""
        return self._reader.scalars()

    def to_datatree(self) -> "xarray.DataTree":
        """The scalars as ArviZ expects them: a group `posterior`, by `chain` and `draw`."""
        import xarray

        variables = {name: (("chain", "draw"), values) for name, values in self.scalars().items()}
        coordinates = {"chain": np.arange(self.runs), "draw": np.arange(self.draws)}
        return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables, coordinates)})

    @_with_caveats
    def to_dataframe(self, table: str, **options: Any) -> "pandas.DataFrame":
        """`indels`, `rates`, `selection` or `predictive_check`, with that method's options;
        `scalars`; or a table of the summary: `splits`, `topologies`, `parameters`, `loci` or
        `disagreements`."""
        import pandas

        if table not in TABLES:
            return as_frame(table, self._reader, options)
        rows = TABLES[table].kept_rows(self._posterior, **options)
        return pandas.DataFrame(rows, columns=TABLES[table].names(options))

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

    @_with_caveats
    def consensus(self) -> str:
        """The majority-rule tree, with split probabilities as labels and mean lengths."""
        return self._summary_tree(self._posterior.splits.majority())

    @_with_caveats
    def best_tree(self) -> str:
        """The sampled topology with the largest product of split probabilities, labelled alike."""
        return self._summary_tree(self._posterior.splits.best())

    def _summary_tree(self, splits: Sequence[int]) -> str:
        return write_newick(self._posterior.tree(splits, self._posterior.outgroup(None)))

    @_with_caveats
    def credible_set(self, level: float = 0.95) -> list[dict[str, Any]]:
        """The fewest topologies whose probabilities reach `level`."""
        if not 0 < level <= 1:
            raise InputError(f"level must be above 0 and at most 1, not {level!r}")
        splits = self._posterior.splits
        return splits.top_topologies(splits.credible_size(level))

    @_with_caveats
    def clade(self, taxa: str | Sequence[str]) -> dict[str, Any]:
        """The `probability` that one branch parts these taxa from the rest.

        `lower` and `upper` hold 95% of its Monte Carlo error, even if no draw has the clade.
        """
        from bayescat.summary.trees.clades import clade_probability

        found = kept(
            self._reader, ["clade", taxa], lambda: clade_probability(self._posterior, taxa)
        )
        return found | self._verdict()

    @_with_caveats
    def homologies(self, one: str, other: str, *, locus: str | None = None) -> NDArray[np.float64]:
        """[residue of one, residue of the other]: the probability that they are homologous."""
        summaries = self._locus(locus)
        rows = summaries.row(one), summaries.row(other)
        matrix = summaries.homology.between(*rows).toarray()
        return np.eye(len(matrix)) if one == other else np.asarray(matrix)

    @_with_caveats
    def alignment(self, *, locus: str | None = None, gap_weight: float = 1.0) -> Alignment:
        """The alignment of the greatest expected accuracy that could be found.

        A `gap_weight` below 1 aligns more residues, and one above 1 only the surer ones.
        """
        summaries = self._locus(locus)
        if check_gap_weight(gap_weight) == summaries.gap_weight:
            return summaries.alignment
        return assess(summaries.homology, summaries.weighted_table(gap_weight), summaries.sequences)

    @_with_caveats
    def score(
        self, alignment: str | os.PathLike[str] | Mapping[str, str], *, locus: str | None = None
    ) -> Alignment:
        """Your own alignment of the same sequences, with its accuracy under the posterior."""
        summaries = self._locus(locus)
        table = table_of(load_alignment(alignment, summaries.sequences))
        return assess(summaries.homology, table, summaries.sequences)

    @_with_caveats
    def unsure_regions(self, *, locus: str | None = None) -> list[tuple[int, int]]:
        """The columns of each stretch of the summary alignment that is in doubt."""
        regions = unsure_regions(self._locus(locus).alignment.accuracy)
        return [(region.start + 1, region.stop) for region in regions]

    @_with_caveats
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
        summaries = self._locus(locus)
        names = summaries.named(taxa) if taxa else summaries.sequences.names
        written = summaries.sequences.alphabet.written
        return summaries.alternatives([summaries.window(columns)], top, names, written)[0]

    @_with_caveats
    def indels(
        self,
        *,
        outgroup: Group = None,
        reference: str | None = None,
        min_probability: float = 0.05,
        locus: str | None = None,
        merged: bool = True,
        from_: str | None = None,
        to: str | None = None,
    ) -> list[dict[str, Any]]:
        """A row for each indel event, or unless `merged` for each exact place that one may have.

        Places are numbered in `reference`. With `from_`, a node, and `to`, a sequence, the rows
        are the merged events on the way between them.
        """
        return TABLES["indels"].kept_rows(
            self._posterior, outgroup=outgroup, reference=reference, locus=locus,
            min_probability=min_probability, merged=merged, from_=from_, to=to,
        )  # fmt: skip

    @_with_caveats
    def rates(
        self,
        by: str = "type",
        *,
        outgroup: Group = None,
        clade: Group = None,
        regions: str | os.PathLike[str] | None = None,
        reference: str | None = None,
        window: int | None = None,
        step: int | None = None,
        locus: str | None = None,
    ) -> list[dict[str, Any]]:
        """Indel rates and their ratios, by `type`, `branch`, `region` or `frame`.

        By branch, `clade` asks for one row. By region, give a BED file of `regions` in `reference`,
        or the `window` that slides along it. Types and branches pool a study's loci by default.
        By `site`, each residue of `reference` has its probability of being a `hot` spot; by
        `column`, each column of the summary alignment has.
        """
        return TABLES["rates"].kept_rows(
            self._posterior, by=by, outgroup=outgroup, clade=clade, regions=regions,
            reference=reference, window=window, step=step, locus=locus,
        )  # fmt: skip

    @_with_caveats
    def indel_sizes(self, *, outgroup: Group = None, locus: str | None = None) -> dict[str, Any]:
        """Sizes of `all`, `insertions` and `deletions`, and the share that are `overlapping`."""
        return indel_sizes(self._posterior, outgroup=outgroup, locus=locus)

    @_with_caveats
    def predictive_check(self, *, locus: str | None = None) -> list[dict[str, Any]]:
        """Numbers and sizes of gaps, as inferred and as simulated from the fitted model."""
        return TABLES["predictive_check"].kept_rows(self._posterior, locus=locus)

    @_with_caveats
    def selection(
        self, sequence: str | None = None, *, locus: str | None = None
    ) -> list[dict[str, Any]]:
        """For each codon of a sequence, or of the first: the `probability` that its ω is above 1,
        and its mean `omega`. The gene's probability is the mean of `positive_selection`."""
        return TABLES["selection"].kept_rows(self._posterior, sequence=sequence, locus=locus)

    @_with_caveats
    def ancestor(
        self,
        group: Sequence[str] | None = None,
        *,
        outgroup: Group = None,
        locus: str | None = None,
        node: str | None = None,
        ungapped: bool = False,
        altall: float | None = None,
        samples: int | None = None,
    ) -> "Ancestor":
        """The group's last common ancestor, or a `node` of `ancestors`, or the node "root".

        For a group, the root is by default the first other taxon. Members that the locus lacks are
        passed over, with a warning. `altall` takes the second state wherever it has that
        probability, and `samples` adds so many whole sequences from the posterior.
        """
        from bayescat.summary.ancestors.choosing import find_ancestor

        return find_ancestor(
            self._posterior, group, node=node, outgroup=outgroup, locus=locus, ungapped=ungapped,
            altall=altall, samples=samples,
        )  # fmt: skip

    @_with_caveats
    def ancestors(
        self, *, outgroup: Group = None, locus: str | None = None
    ) -> tuple[str, dict[str, "Ancestor"]]:
        """The best tree with its inner nodes named, and each node's ancestor by that name."""
        from bayescat.summary.ancestors.choosing import all_ancestors

        named = self._posterior.named_tree(self._posterior.outgroup(outgroup))
        return all_ancestors(self._locus(locus), named, quote)

    @_with_caveats
    def plot_rates(self, by: str = "type", **options: Any) -> "Figure":
        """The ratios of `rates`, with that method's options."""
        options |= {"by": by}
        return self._plot_rows(TABLES["rates"].kept_rows(self._posterior, **options), options)

    def _plot_rows(self, rows: list[dict[str, Any]], options: dict[str, Any]) -> "Figure":
        from bayescat.results.figures.hot_spots import hot_spot_figure
        from bayescat.results.figures.rates import ratio_figure, window_figure

        if options["by"] in HOT_SPOTS:
            return hot_spot_figure(rows, self._caveat())
        if options["by"] == "region" and options.get("regions") is None:
            reference = options.get("reference") or "the first sequence"
            return window_figure(rows, reference, self._caveat())
        return ratio_figure(rows, options["by"], self._caveat())

    def _caveat(self) -> str:
        """For a figure's caption."""
        return UNCONVERGED_CAPTION if convergence_problems(self._reader) else ""

    @_with_caveats
    def plot_tree(
        self,
        *,
        outgroup: Group = None,
        min_support: float = 0.0,
        min_probability: float = 0.5,
        indels: bool = True,
        rename: "Renaming" = None,
        italic: bool = False,
        locus: str | None = None,
    ) -> "Figure":
        """The consensus with its indels: one locus's, or by default those of all.

        Clades under `min_support` have no number, and indels under `min_probability` no tick.
        `rename` is a mapping, or a table's file, from taxa to the names to show.
        """
        from bayescat.results.figures.consensus import plot_tree

        return plot_tree(
            self._posterior, self._caveat(), outgroup=outgroup, min_support=min_support,
            min_probability=min_probability, indels=indels, rename=rename, italic=italic,
            locus=locus,
        )  # fmt: skip

    @_with_caveats
    def plot_alignment(
        self,
        columns: tuple[int, int] | None = None,
        *,
        colour: str = "residue",
        outgroup: Group = None,
        min_probability: float = 0.5,
        indels: bool = True,
        rename: "Renaming" = None,
        italic: bool = False,
        locus: str | None = None,
    ) -> "Figure":
        """Columns of the summary alignment, or all, beside the tree and with their indels boxed."""
        from bayescat.results.figures.consensus import plot_alignment

        return plot_alignment(
            self._posterior, self._caveat(), columns=columns, colour=colour, outgroup=outgroup,
            min_probability=min_probability, indels=indels, rename=rename, italic=italic,
            locus=locus,
        )  # fmt: skip

    @_with_caveats
    def export(self, folder: str | os.PathLike[str], **options: Any) -> None:
        """Write text files into a folder. Unless `force`, it replaces only an earlier export's.

        `format` is 'standard', 'ancestors' or 'bayescat'. `only` lists the kinds of file wanted,
        and `samples` adds so many sampled alignments. Trees are rooted at `outgroup`, and
        `quote_names` quotes their names as `consensus` does. `gap_weight` is as for `alignment`.
        `mask` adds a copy of that, in which the columns of lower accuracy are unknown, and masks
        the loci's joined alignment.
        """
        export(self._posterior, Path(folder), **options)

    @_with_caveats
    def methods(self) -> str:
        """A paragraph that says how the analysis was done, for a paper."""
        from bayescat.results.report.methods import describe_methods

        return describe_methods(self._reader, summarize(self._reader, brief=True))

    @_with_caveats
    def report(self, file: str | os.PathLike[str], *, outgroup: Group = None) -> None:
        """Write one self-contained HTML file."""
        from bayescat.results.report.page import render_report

        check_output(file)
        write_output(file, [render_report(self._posterior, outgroup)])


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a store, finished or not. Raises InputError if `path` is not one."""
    return Run(path)
