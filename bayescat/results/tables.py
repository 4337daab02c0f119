"""Each table, declared once for its command, Python, the export and the report."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from bayescat.errors import InputError
from bayescat.results import columns, text
from bayescat.results.answers import kept
from bayescat.results.columns import Column
from bayescat.summary.indels.questions import check_gaps, indel_rates, list_indels
from bayescat.summary.posterior import Posterior

Rows = list[dict[str, Any]]
Options = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """The keywords of `estimate` are the table's options, and its command's flags."""

    estimate: Callable[..., Rows]
    columns: Callable[[Options], tuple[Column, ...]]
    note: str = ""  # on how to read it

    def names(self, options: Options) -> list[str]:
        return [column.name for column in self.columns(options)]

    def note_on(self, options: Options) -> str:
        return text.HOT_SPOTS_NOTE if options.get("by") in columns.HOT_SPOTS else self.note

    def rows(self, posterior: Posterior, **options: Any) -> Rows:
        """None stands for what cannot be estimated."""
        known = list(inspect.signature(self.estimate).parameters)[1:]
        if strange := options.keys() - known:
            raise InputError(
                f"this table has no option {min(strange)!r}; it has {', '.join(known)}"
            )
        names = self.names(options)
        return [{n: row.get(n) for n in names} for row in self.estimate(posterior, **options)]

    def kept_rows(self, posterior: Posterior, **options: Any) -> Rows:
        """For a user's own question, which may well be asked again."""
        parameters = list(inspect.signature(self.estimate).parameters.values())[1:]
        asked = {parameter.name: parameter.default for parameter in parameters} | options
        inputs = [] if options.get("regions") is None else [options["regions"]]
        work_out = partial(self.rows, posterior, **options)
        return kept(posterior.reader, [self.estimate.__name__, asked], work_out, inputs)


def _selection(
    posterior: Posterior, *, sequence: str | None = None, locus: str | None = None
) -> Rows:
    summaries = posterior.locus_named(locus)
    name = summaries.sequences.names[0 if sequence is None else summaries.row(sequence)]
    if "codons" not in vars(summaries):  # one pass gives every sequence's
        question = ["codons", summaries.number]
        summaries.codons = kept(posterior.reader, question, lambda: summaries.codons)
    if not summaries.codons:
        raise InputError("this model has no classes of codons; sample with --model GY+M2a or GY+BS")
    return summaries.codons[name]


def _rate_columns(options: Options) -> tuple[Column, ...]:
    by = options.get("by", "type")
    return columns.HOT_SPOTS.get(by) or columns.RATES + columns.MORE_RATES.get(by, ())


TABLES = {
    "indels": Table(list_indels, lambda _: columns.INDELS),
    "rates": Table(indel_rates, _rate_columns, text.RATES_NOTE),
    "selection": Table(_selection, lambda _: columns.SELECTION),
    "predictive_check": Table(check_gaps, lambda _: columns.PREDICTIVE_CHECK, text.PREDICTIVE_NOTE),
}
