"""The parts of the printed summary. Those with a list show at `most` so many of its rows."""

import sys
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from bayescat.results import text
from bayescat.results.drawing import Rooted, drawn
from bayescat.results.meanings import explain_scalars
from bayescat.results.printed.tree import draw_tree
from bayescat.results.text import number, table
from bayescat.summary.alignments.alignment import Alignment
from bayescat.summary.convergence import wording
from bayescat.summary.indels.listing import Listing
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.rooting import root_at_midpoint
from bayescat.writing.names import label, labels, shortened, with_bare_names

WIDTH = 120
PROBABLE, SURE = 0.5, 0.95
_NAME_LENGTHS, _LEAST_SHARE = (44, 36, 28, 20), 0.005
_LEAST_LEFT = 2 / 3  # of the taxa, for the tree of the rest to be drawn
_MOST_LOCI = 12  # each takes seconds to summarise
Summary = dict[str, Any]


class LocusFindings(NamedTuple):
    """Of one locus whose alignment is sampled."""

    name: str
    alignment: Alignment
    indels: list[dict[str, Any]]  # the probable ones


def of_loci(posterior: Posterior, outgroup: int) -> list[LocusFindings]:
    if len(posterior.study.loci) > _MOST_LOCI:
        return []
    tree, found = posterior.named_tree(outgroup), []
    for locus in posterior.loci():
        if not locus.data.fixed_alignment:
            indels = Listing(locus, tree, outgroup).merged(PROBABLE)
            found.append(LocusFindings(locus.data.name, locus.alignment, indels))
    return found


def _group(taxa: Sequence[str], longest: int) -> str:
    first = shortened(label(taxa[0]), longest)
    if len(taxa) == 1:
        return first
    return labels(taxa) if len(labels(taxa)) <= longest else f"{first} and {len(taxa) - 1} more"


def _fitting(header: Sequence[str], rows: Callable[[int], list[tuple[str, ...]]]) -> list[str]:
    """A table whose rows are made with names as long as will fit."""
    tables = [table(header, rows(longest)) for longest in _NAME_LENGTHS]
    return next((lines for lines in tables if max(map(len, lines)) <= WIDTH), tables[-1])


def verdict(summary: Summary, most: int) -> list[str]:
    job = f"{summary['draws']:,} draws a run, seed {summary['seed']}"
    problems, hidden = summary["problems"][:most], len(summary["problems"]) - most
    notes = [f"Other tests that fail, which --verbose lists: {hidden}."] * (hidden > 0)
    notes += [text.prospect(summary["outlook"])] if summary["outlook"] else []
    headline = f"{text.verdict(summary)[0][:-1]} ({job})."
    return [headline, *problems, *filter(None, [" ".join(notes)])]


def _topologies(summary: Summary) -> str:
    count, top = summary["credible_set_size"], summary["topologies"][0]
    newick = with_bare_names(top["newick"])
    likeliest = newick.rstrip(";") if len(newick) < WIDTH // 2 else "the likeliest"
    return (
        f"Top topologies: {likeliest} has probability {top['probability']:.3f}, and it takes "
        f"{count:,} to reach 0.95."
    )


def _drawing(summary: Summary, rooted: Rooted, doubted: Collection[str] = ()) -> list[str]:
    """With a word beside the clades that rest on hot spots."""
    flagged = [set(row["taxa"]) for row in summary["splits"] if row["rests_on_hot_spots"]]
    shown, hot = set(rooted.tips), set()
    sides = [side for taxa in flagged for side in (shown & taxa, shown - taxa)]
    for clade in rooted.tree.preorder()[1:] if flagged else ():
        if clade.label and {tip.name for tip in clade.preorder() if not tip.children} in sides:
            hot.add(clade)
    note = [f"A clade marked hot {text.HOT_CLADE_NOTE}"] * bool(hot)
    return draw_tree(rooted.tree, WIDTH, doubted, hot) + note


def tree(summary: Summary, posterior: Posterior, outgroup: int, whole: bool) -> list[str]:
    """The tree of the rest stands in for the `whole` one, if the runs agree on it alone."""
    settled, notes = summary["settled"] and posterior.tree_verdict.settled, [_topologies(summary)]
    most = settled and len(settled.rest.taxa) >= _LEAST_LEFT * len(posterior.taxa)
    if settled and most and not settled.problems and not whole:
        names = [name for taxon, name in enumerate(posterior.taxa) if outgroup >> taxon & 1]
        rest = settled.tree(names) if names else root_at_midpoint(settled.tree())
        title = f"{wording.describe_rest(summary['settled'])} Numbers are clade probabilities."
        left_out = "; ".join(labels(clade["taxa"]).replace(",", ", ") for clade in settled.blamed)
        drawing = _drawing(summary, Rooted(rest, settled.rest.taxa))
        return [title, *drawing, f"Left out: {left_out}", *notes]
    rooted = drawn(posterior, outgroup)
    title = f"{rooted.caption()} Numbers are clade probabilities."
    title += " Where runs differ, their range is given." * any(c.runs for c in rooted.below)
    doubted = {name for clade in settled.blamed for name in clade["taxa"]} if settled else set()
    title += " (?) marks an unsettled place." * bool(doubted)
    if rooted.disputed_elsewhere:
        notes.append(
            f"The runs also differ on splits that this tree lacks: {rooted.disputed_elsewhere}."
        )
    return [title, *_drawing(summary, rooted, doubted), *notes]


def unsettled(summary: Summary, most: int | None) -> list[str]:
    """With no `most`, it has every place, and names every taxon."""
    if not summary["settled"]:
        return []
    rogues, places = summary["settled"]["blamed"], []
    for clade in rogues[:most]:
        options = [(place["runs"], clade["taxa"], place["beside"]) for place in clade["places"]]
        if max(clade["elsewhere"]) >= _LEAST_SHARE:
            options.append((clade["elsewhere"], clade["taxa"], []))
        places += options[: most and max(most, 2)]

    def rows(longest: int) -> list[tuple[str, ...]]:
        return [
            (
                *(f"{share:.2f}" for share in shares),
                f"{_group(taxa, longest)} lies "
                + (f"beside {_group(beside, longest)}" if beside else "elsewhere"),
            )
            for shares, taxa, beside in places
        ]

    runs = [f"run {number + 1}" for number in range(summary["runs"])]
    hidden = len(rogues) - len(rogues[:most])
    more = f"; --verbose has {hidden} more" * bool(hidden)
    header = [*runs, f"Unsettled places, with the share of each run's draws{more}"]
    return _fitting(header, rows) if most else table(header, rows(sys.maxsize))


def tests(summary: Summary) -> list[str]:
    lines = [line for locus in summary["loci"] for line in text.selection(summary, locus)]
    if any(locus["uses_foreground"] for locus in summary["loci"]):
        lines.append(f"The foreground is {text.describe_foreground(summary)}.")
    return lines


def loci(summary: Summary, found: Sequence[LocusFindings]) -> list[str]:
    accuracies = {locus.name: f"{locus.alignment.expected_accuracy:.3f}" for locus in found}
    if len(summary["loci"]) == 1:
        return [
            f"The alignment has {len(alignment.column_accuracy):,} columns. Its expected accuracy "
            f"is {accuracies[name]}, and {(alignment.column_accuracy >= SURE).mean():.0%} of the "
            f"columns reach {SURE}. Over all places there are "
            f"{text.indel_rate(summary['loci'][0])} indels for each substitution."
            for name, alignment, _ in found
        ]
    rows = []
    for locus in summary["loci"][:_MOST_LOCI]:
        scale, rate = (
            summary["parameters"][f"{locus['name']}.scale"]["mean"],
            text.indel_rate(locus),
        )
        accuracy = accuracies.get(locus["name"], "-" if locus["indel_rate"] else "fixed")
        rows.append((str(len(locus["taxa"])), f"{scale:.2f}", rate, accuracy, locus["name"]))
    hidden = len(summary["loci"]) - _MOST_LOCI
    return [
        "Loci. Speed is relative to the average locus; the indel rate is for each substitution.",
        *table(("taxa", "speed", "indel rate", "alignment's accuracy", "name"), rows),
        *[f"--verbose lists the other {hidden:,}."] * (hidden > 0),
    ]


def _span(row: dict[str, Any]) -> str:
    return "-".join(map(str, dict.fromkeys((row["start"], row["end"]))))


def indels(found: Sequence[LocusFindings], most: int) -> list[str]:
    events = [(row, locus.name) for locus in found for row in locus.indels]
    if not events:
        return [f"No indel has a probability of {PROBABLE} or more."] * bool(found)
    events.sort(key=lambda event: (event[0]["probability"] < SURE, -event[0]["size"]))
    sure = sum(row["probability"] >= SURE for row, _ in events)
    title = (
        f"Indels: {len(events):,} with a probability of {PROBABLE} or more, {sure:,} with {SURE}."
    )
    if len(events) > most:
        title += f" The longest {'of the surest ' * (0 < sure < len(events))}are:"

    def rows(longest: int) -> list[tuple[str, ...]]:
        return [
            (
                f"{row['probability']:.2f}",
                "indel" if row["type"] == "unknown" else row["type"],
                str(row["size"]),
                f"{_group(row['branch'], longest)}; "
                + f"{shortened(locus, longest)}, " * (len(found) > 1)
                + f"{_span(row)} of {_group([row['sequence']], longest)}",
            )
            for row, locus in events[:most]
        ]

    return [title, *_fitting(("probability", "type", "size", "on the branch to; place"), rows)]


def parameters(summary: Summary) -> list[str]:
    figures = summary["parameters"]
    shown = [
        scalar
        for scalar in explain_scalars(summary)
        if not (scalar.locus or scalar.is_technical or scalar.short == "positive_selection")
        and figures[scalar.name]["lower"] < figures[scalar.name]["upper"]
    ]
    width, rows = max((len(scalar.name) for scalar in shown), default=0), []
    for scalar in shown:
        mean, lower, upper = (
            number(figures[scalar.name][k], ".3g") for k in ("mean", "lower", "upper")
        )
        rows.append((mean, f"{lower} to {upper}", f"{scalar.name:{width}}  {scalar.meaning}"))
    return table(("mean", "95% interval", "Parameter"), rows) if rows else []
