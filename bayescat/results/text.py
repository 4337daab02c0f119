"""The summary as plain text."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from bayescat.summary.convergence import wording
from bayescat.summary.diagnostics import naming
from bayescat.writing.names import labels, printable, with_bare_names

_TOP_TOPOLOGIES, _LEAST_SPLIT_SHOWN = 3, 0.05
EVIDENCE_CAVEAT = (
    "It is log P(sequences | their lengths): it compares substitution models under one indel "
    "model and tree prior, and does not compare indel models."
)
COUNTS_NOTE = (
    "The model ties mu to lambda, and insertions and deletions here are counted as seen from the "
    "first sequence. To compare the two kinds, use bayescat rates."
)
RATES_NOTE = (
    "A rate is the number of indels for each substitution. A ratio compares it with the rate of "
    "the other kind of event, or of the rest of the tree or sequence. Intervals hold 95%. The "
    "model itself ties mu to lambda, so these rates come from the sampled events."
)
PREDICTIVE_NOTE = (
    "The rows describe the gaps between each sequence and the next, in the sampled alignments and "
    "in histories simulated from the same draws. p is the chance that the simulated value is the "
    "larger; if it is near 0 or 1, try another size law."
)
_STUDY_CAVEAT = (
    "The lengths are those of the reads, and a fixed alignment counts as given: compare only "
    "analyses of the same loci, with the same ends and the same fixed alignments."
)


def number(value: float | None, form: str = ".4g") -> str:
    if value is None:
        return "-"
    return format(value, ".1f" if form == ".4g" and 100 <= abs(value) < 1e7 else form)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """Numbers to the right, and a last column of text to the left."""
    cells = [header, *rows]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header) - 1)]
    return ["  ".join(["", *map(str.rjust, row, widths), printable(row[-1])]) for row in cells]


def _is_one_whole_locus(summary: dict[str, Any]) -> bool:
    return [(own["alignment"], own["ends"]) for own in summary["loci"]] == [("sampled", "whole")]


def treatment(locus: dict[str, Any]) -> str:
    return "fixed alignment" if locus["alignment"] == "fixed" else f"{locus['ends']} ends"


def _loci(summary: dict[str, Any]) -> list[str]:
    if _is_one_whole_locus(summary):
        return []
    rows, several = [], len(summary["loci"]) > 1
    for locus in summary["loci"]:
        scale, insertions, deletions = (
            summary["parameters"].get(f"{locus['name']}." * several + name, {"mean": 1})["mean"]
            for name in ("scale", "insertions", "deletions")
        )
        name = locus["name"] + f", like {locus['like']}" * bool(locus["like"])
        means = f"{scale:.2f}", f"{insertions + deletions:.1f}"
        rows.append((str(len(locus["taxa"])), locus["alphabet"], treatment(locus), *means, name))
    return ["Loci", *table(("taxa", "alphabet", "with", "scale", "indels", "name"), rows)]


def _topologies(summary: dict[str, Any]) -> list[str]:
    top = summary["topologies"][:_TOP_TOPOLOGIES]
    rows = [(f"{row['probability']:.3f}", with_bare_names(row["newick"])) for row in top]
    title = f"Top topologies, of {summary['credible_set_size']:,} in the 95% credible set"
    return [title, *table(("probability", "tree"), rows)]


def _splits(summary: dict[str, Any]) -> list[str]:
    header = ["probability", "indels", "length", "by run", "taxa"]
    rows = [
        [
            *(f"{s['probability']:.3f}", f"{s['indels']:.2f}", f"{s['length']:.3f}"),
            *(wording.differing_runs(s["runs"]), labels(s["taxa"])),
        ]
        for s in summary["splits"]
        if wording.is_shown(s, _LEAST_SPLIT_SHOWN)
    ]
    title = f"Splits with probability {_LEAST_SPLIT_SHOWN} or more; means are given the split"
    if any(row[3] for row in rows):
        return [f"{title}, and each run's probability where they differ", *table(header, rows)]
    header, *rows = ([*row[:3], row[4]] for row in (header, *rows))
    return [title, *table(header, rows)]


def _settled(summary: dict[str, Any]) -> list[str]:
    if not (settled := summary["settled"]):
        return []
    lines = ["Taxa and clades whose place is unsettled", wording.PLACES_NOTE]
    header = [*(f"run {number + 1}" for number in range(summary["runs"])), "place"]
    for clade in settled["blamed"]:
        places = [(own["runs"], f"beside {labels(own['beside'])}") for own in clade["places"]]
        places += [(clade["elsewhere"], wording.ELSEWHERE)] * (max(clade["elsewhere"]) >= 0.005)
        rows = [[*(f"{share:.2f}" for share in shares), place] for shares, place in places]
        lines += ["", printable(labels(clade["taxa"])), *table(header, rows)]
        lines += [f"  {inside}"] if (inside := wording.describe_inside(clade)) else []
    tree = printable(with_bare_names(settled["newick"]))
    rest = [wording.describe_rest(settled), *map(printable, settled["problems"]), f"  {tree}"]
    return [*lines, "", "The tree of the rest", *rest]


def parameter_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            *(number(row[key]) for key in ("mean", "median", "lower", "upper")),
            number(row["ess"], ".0f"),
            number(row["ess_tail"], ".0f"),
            number(row["rhat"], ".3f"),
            name,
        )
        for name, row in summary["parameters"].items()
    ]


def _parameters(summary: dict[str, Any]) -> list[str]:
    header = ("mean", "median", "2.5%", "97.5%", "ESS", "tail ESS", "R-hat", "name")
    has_indels = any(locus["alignment"] != "fixed" for locus in summary["loci"])
    return ["Parameters", *table(header, parameter_rows(summary)), *[COUNTS_NOTE] * has_indels]


def agreement(summary: dict[str, Any]) -> list[str]:
    lines = []
    if sizes := summary["split_ess"]:
        lines.append(
            f"Splits between 0.1 and 0.9 have an ESS of {sizes['median']:.0f} (median), "
            f"and at least {sizes['min']:.0f}."
        )
    if error := summary["split_error"]:
        lines.append(f"The largest standard error of a split's probability is {error:.3f}.")
    if spread := summary["homology_disagreement"]:
        lines.append(
            f"Homology probabilities differ between runs by {spread['mean']:.3f} on average, "
            f"and at most {spread['max']:.3f}."
        )
    return lines


def _moves(summary: dict[str, Any]) -> list[str]:
    moves = summary["moves"].items()
    rates = [f"{name}={n['accepted'] / n['proposed']:.2f}" for name, n in moves if n["proposed"]]
    return [
        "Acceptance rates",
        *textwrap.wrap(" ".join(rates), 96, initial_indent="  ", subsequent_indent="  "),
    ]


def ladders(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"Run {run}: {len(ladder['betas'])} temperatures down to beta {ladder['betas'][-1]:.3g}, "
        f"swap rates {min(ladder['swap_rates']):.2f} to {max(ladder['swap_rates']):.2f}, "
        f"barrier {ladder['barrier']:.1f}, {ladder['round_trips']} round trips"
        for run, ladder in enumerate(summary["ladders"], 1)
        if ladder["swap_rates"]
    ]
    if evidence := summary["log_marginal_likelihood"]:
        lines.append(
            f"Log marginal likelihood: {evidence['estimate']:.2f} +/- {evidence['se']:.2f}"
        )
        lines += [EVIDENCE_CAVEAT, *[_STUDY_CAVEAT] * (not _is_one_whole_locus(summary))]
    return lines


def describe_foreground(summary: dict[str, Any]) -> str:
    return "; ".join(
        f"the branch to {naming(own['taxa'])}" + ", with every branch among them" * own["inside"]
        for own in summary["foreground"]
    )


def selection(summary: dict[str, Any], locus: dict[str, Any]) -> list[str]:
    """The answers to a locus's test, if it has one."""
    if (probability := locus["positive_selection"]) is None:
        return []
    where = " on the foreground" * locus["uses_foreground"]
    where += f" in {locus['name']}" * (len(summary["loci"]) > 1)
    lines = [f"Probability of positive selection{where}: {probability:.3f}"]
    if (higher := locus["foreground_higher"]) is not None:
        lines.append(f"Probability that omega is higher{where} than elsewhere: {higher:.3f}")
    return lines


def _findings(summary: dict[str, Any]) -> list[str]:
    lines = [line for locus in summary["loci"] for line in selection(summary, locus)]
    if any(locus["uses_foreground"] for locus in summary["loci"]):
        lines.append(f"The foreground is {describe_foreground(summary)}.")
    return list(map(printable, [*lines, *summary["warnings"]]))


def verdict(summary: dict[str, Any]) -> list[str]:
    if summary["converged"]:
        worst = max(row["rhat"] or 1 for row in summary["parameters"].values())
        return [
            f"Converged: the {summary['runs']} runs agree. Split probabilities differ by at most "
            f"{summary['split_disagreement']:.3f}, and R-hat is at most {worst:.3f}."
        ]
    lines = ["Not converged: the runs are not yet shown to agree.", *summary["problems"]]
    if outlook := summary["outlook"]:
        lines.append(prospect(outlook))
    lines.append(summary["advice"])
    if command := summary["next_command"]:
        lines.append(f"  {command}")
    return list(map(printable, lines))


def prospect(outlook: dict[str, Any]) -> str:
    if outlook["improving"]:
        return f"At this rate, about {outlook['draws_needed']:,} draws a run would be enough."
    return (
        "Time is not yet curing this: the first half of the draws did as well. Do not rely on what "
        "fails these tests."
    )


def caption(outgroup: bool, least: float | None) -> str:
    """Of a drawn tree, whose indels are those of probability `least` or more."""
    root = "the given root" if outgroup else "its midpoint"
    indels = "" if least is None else f" Ticks are indels of probability {least:g} or more."
    return f"Majority-rule consensus, rooted at {root}.{indels}"


def render_alternatives(alternatives: Sequence[dict[str, Any]]) -> str:
    blocks = [
        f"Probability {own['probability']:.3f}{', as in the summary' * own['in_summary']}\n"
        + "\n".join(f"  {row}  {printable(labels([name]))}" for name, row in own["rows"].items())
        for own in alternatives
    ]
    rest = 1 - sum(own["probability"] for own in alternatives)
    return "\n\n".join([*blocks, f"All others together: {abs(rest):.3f}"])


def render(summary: dict[str, Any], brief: bool = False) -> str:
    sections = [
        [f"{summary['draws']:,} draws in each of {summary['runs']} runs, seed {summary['seed']}"]
    ]
    if summary["draws"]:
        parts = [
            _topologies,
            *([] if brief else [_splits, _loci, _parameters, _moves, agreement]),
            ladders,
            _findings,
            _settled,
        ]
        sections += [part(summary) for part in parts]
    return "\n\n".join("\n".join(lines) for lines in [*sections, verdict(summary)] if lines)
