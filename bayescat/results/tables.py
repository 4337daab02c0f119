"""Each table, declared once for its command, for Python, for the export and for the report."""

import inspect
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from bayescat.errors import InputError
from bayescat.results import columns, text
from bayescat.results.columns import Column
from bayescat.summary.indels.questions import indel_rates, list_indels
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Posterior
from bayescat.writing.files import table_lines
from bayescat.writing.names import names_in
from bayescat.writing.outputs import Files

Rows = list[dict[str, Any]]
Options = dict[str, Any]
# A file's stem, with the options of each part of it. Given the locus and the outgroup's names.
Exports = Callable[[LocusPosterior, list[str]], Iterator[tuple[str, list[Options]]]]


@dataclass(frozen=True)
class Table:
    """The keywords of `estimate` are the table's options, and its command's flags."""

    estimate: Callable[..., Rows]
    columns: Callable[[Options], tuple[Column, ...]]
    exports: Exports = lambda _locus, _outgroup: iter(())
    note: str = ""  # on how to read it

    def names(self, options: Options) -> list[str]:
        return [column.name for column in self.columns(options)]

    def rows(self, posterior: Posterior, **options: Any) -> Rows:
        """None stands for what cannot be estimated."""
        known = list(inspect.signature(self.estimate).parameters)[1:]
        if strange := options.keys() - known:
            raise InputError(
                f"this table has no option {min(strange)!r}; it has {', '.join(known)}"
            )
        names = self.names(options)
        return [{n: row.get(n) for n in names} for row in self.estimate(posterior, **options)]

    def files(self, posterior: Posterior, locus: LocusPosterior, outgroup: int) -> Files:
        def lines(parts: list[Options]) -> Iterator[str]:
            rows = (self.rows(posterior, locus=locus.data.name, **part) for part in parts)
            return table_lines(self.names(parts[0]), list(itertools.chain(*rows)))

        for stem, parts in self.exports(locus, names_in(outgroup, locus.taxa)):
            yield f"{stem}.tsv", partial(lines, parts)


def _indel_files(
    _locus: LocusPosterior, outgroup: list[str]
) -> Iterator[tuple[str, list[Options]]]:
    yield "indels", [{"outgroup": outgroup}]
    yield "indels.merged", [{"outgroup": outgroup}]
    yield "indels.exact", [{"outgroup": outgroup, "merged": False}]


def _rate_files(locus: LocusPosterior, outgroup: list[str]) -> Iterator[tuple[str, list[Options]]]:
    kinds = ("branch", "type") if outgroup and len(locus.taxa) > 2 else ("branch",)
    for by in () if locus.data.fixed_alignment else kinds:
        yield f"rates.{by}", [{"by": by, "outgroup": outgroup}]


def _selection(
    posterior: Posterior, *, sequence: str | None = None, locus: str | None = None
) -> Rows:
    summaries = posterior.locus_named(locus)
    name = summaries.sequences.names[0 if sequence is None else summaries.row(sequence)]
    if not summaries.codons:
        raise InputError("this model has no classes of codons; sample with --model GY+M2a or GY+BS")
    return summaries.codons[name]


def _selection_files(
    locus: LocusPosterior, _outgroup: list[str]
) -> Iterator[tuple[str, list[Options]]]:
    if locus.data.mixture.has_omega_classes:
        yield "selection", [{"sequence": name} for name in locus.sequences.names]


def _predictive_check(posterior: Posterior, *, locus: str | None = None) -> Rows:
    return posterior.locus_named(locus).predictive_check()


TABLES = {
    "indels": Table(partial(list_indels, merged=True), lambda _: columns.INDELS, _indel_files),
    "rates": Table(
        indel_rates,
        lambda options: columns.RATES + columns.MORE_RATES.get(options.get("by", "type"), ()),
        _rate_files,
        text.RATES_NOTE,
    ),
    "selection": Table(_selection, lambda _: columns.SELECTION, _selection_files),
    "predictive_check": Table(
        _predictive_check, lambda _: columns.PREDICTIVE_CHECK, note=text.PREDICTIVE_NOTE
    ),
}
