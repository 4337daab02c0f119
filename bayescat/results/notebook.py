"""What a notebook shows of a run: its verdict, its tree, and tables as data frames."""

import html
from typing import TYPE_CHECKING, Any

import numpy as np

from bayescat.errors import InputError
from bayescat.results import text
from bayescat.results.drawing import drawn
from bayescat.results.tables import TABLES
from bayescat.store.reader import Reader
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.stems import hot_clades
from bayescat.writing.names import printable

if TYPE_CHECKING:
    import pandas

_SUMMARY_TABLES = ("splits", "topologies", "parameters", "loci", "disagreements")


def as_html(title: str, reader: Reader) -> str:
    from bayescat.results.figures.sheet import embedded
    from bayescat.results.figures.tree import tree_figure

    summary = summarize(reader, brief=True)
    lines = [*text.verdict(summary), *map(printable, summary["warnings"])]
    parts = [f"<p><b>{html.escape(title)}</b></p><p>{'<br>'.join(map(html.escape, lines))}</p>"]
    if reader.draws:
        rooted = drawn(Posterior(reader), 0)
        figure = tree_figure(rooted, [], rooted.caption())
        parts.append(f'<img src="{embedded(figure)}" alt="Consensus tree">')
    return "".join(parts)


def as_frame(table: str, reader: Reader, options: dict[str, Any]) -> "pandas.DataFrame":
    """The scalars, or a part of the summary."""
    import pandas

    if options:
        raise InputError(
            f"only the tables {', '.join(TABLES)} take options, such as {min(options)}"
        )
    if table == "scalars":
        scalars = reader.scalars()
        runs, draws = np.indices((reader.analysis.settings.runs, reader.draws))
        columns = {"run": runs, "draw": draws, **scalars}
        return pandas.DataFrame({name: values.ravel() for name, values in columns.items()})
    if table not in _SUMMARY_TABLES:
        listed = ", ".join(map(repr, (*TABLES, "scalars", *_SUMMARY_TABLES)))
        raise InputError(f"there is no table named {table!r}; choose from {listed}")
    if table == "splits" and reader.draws:
        splits = Posterior(reader).splits
        return pandas.DataFrame(splits.table(hot=hot_clades(reader, splits)))
    rows: Any = summarize(reader, brief=table == "loci")[table]
    return (
        pandas.DataFrame.from_dict(rows, "index")
        if table == "parameters"
        else pandas.DataFrame(rows)
    )
