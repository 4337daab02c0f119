"""From a user's options to a figure of the consensus, alone or beside the alignment."""

from collections.abc import Iterable
from numbers import Real

from matplotlib.figure import Figure

from bayescat.errors import InputError
from bayescat.results.drawing import DrawnIndel, drawn, marks_of
from bayescat.results.figures.tips import Renaming, TipLabels
from bayescat.results.figures.tree import tree_figure
from bayescat.results.figures.window import window_figure
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.posterior import Group, Posterior


def _check_probability(value: float, flag: str) -> None:
    if not (isinstance(value, Real) and 0 <= value <= 1):
        raise InputError(f"{flag} is a probability from 0 to 1, such as 0.95, not {value!r}")


def _marks(loci: Iterable[LocusPosterior], least: float, wanted: bool) -> list[DrawnIndel]:
    _check_probability(least, "--min-probability")
    return [mark for locus in loci for mark in marks_of(locus, least)] if wanted else []


def plot_tree(
    posterior: Posterior,
    caveat: str,
    *,
    outgroup: Group,
    min_support: float,
    min_probability: float,
    indels: bool,
    rename: Renaming,
    italic: bool,
    locus: str | None,
) -> Figure:
    _check_probability(min_support, "--min-support")
    labels = TipLabels(posterior.taxa, rename, italic)
    rooted = drawn(posterior, posterior.outgroup(outgroup))
    loci = posterior.loci() if locus is None else [posterior.locus_named(locus)]
    marks = _marks(loci, min_probability, indels)
    caption = rooted.caption(min_probability if marks else None)
    return tree_figure(rooted, marks, caption, caveat, labels, min_support)


def plot_alignment(
    posterior: Posterior,
    caveat: str,
    *,
    columns: tuple[int, int] | None,
    colour: str,
    outgroup: Group,
    min_probability: float,
    indels: bool,
    rename: Renaming,
    italic: bool,
    locus: str | None,
) -> Figure:
    if colour not in ("residue", "accuracy"):
        raise InputError(f"colour must be 'residue' or 'accuracy', not {colour!r}")
    labels, chosen = TipLabels(posterior.taxa, rename, italic), posterior.locus_named(locus)
    rooted, window = drawn(posterior, posterior.outgroup(outgroup)), chosen.window(columns)
    marks = _marks([chosen], min_probability, indels)
    caption = rooted.caption(min_probability if marks else None)
    return window_figure(chosen, rooted, window, marks, colour, labels, caption, caveat)
