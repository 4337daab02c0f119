"""Sentences and tables of text that the printed summary, the report and notebooks share."""

from collections.abc import Iterable, Sequence
from typing import Any

from bayescat.summary.diagnostics import naming
from bayescat.writing.names import labels, printable

EVIDENCE_CAVEAT = (
    "It is log P(sequences | their lengths): it compares substitution models under one indel "
    "model and tree prior, and does not compare indel models."
)
COUNTS_NOTE = (
    "The model ties mu to lambda, and insertions and deletions here are counted as seen from the "
    "first sequence. To compare the two kinds, use bayescat rates."
)
DIAGNOSTICS_NOTE = (
    "ESS is the number of independent draws that the job is worth for a parameter, and should be "
    "200 or more. R-hat compares the runs, and should be 1.02 or less."
)
RATES_NOTE = (
    "An indel rate is the number of indels for each substitution. A ratio compares it with the "
    "rate of the other kind of event, or of the rest of the tree or sequence. Intervals hold 95%. "
    "The model itself ties mu to lambda, so these rates come from the sampled events."
)
HOT_SPOTS_NOTE = (
    "hot is the probability of a hot spot, where indels are hot_factor times as frequent as "
    "elsewhere. events is the mean number of indels, over the whole tree, that start just after "
    "this place."
)
HOT_CLADE_NOTE = (
    "rests mainly on indels at hot spots, where the same indel can happen twice. The probability "
    "allows for that, but depends more on the model than others do."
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


def is_one_locus(summary: dict[str, Any], *ends: str) -> bool:
    """With a sampled alignment, and one of these treatments of its ends."""
    first, *others = summary["loci"]
    return not others and first["alignment"] == "sampled" and first["ends"] in ends


def treatment(locus: dict[str, Any]) -> str:
    return "fixed alignment" if locus["alignment"] == "fixed" else f"{locus['ends']} ends"


def indel_rate(locus: dict[str, Any]) -> str:
    """Over all places, with its 95% interval."""
    rate = locus["indel_rate"]
    return "{mean:.3f} ({lower:.3f} to {upper:.3f})".format(**rate) if rate else "-"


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


def ladders(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"Run {run}: {len(ladder['betas'])} temperatures down to beta {ladder['betas'][-1]:.3g}, "
        f"swap rates {min(ladder['swap_rates']):.2f} to {max(ladder['swap_rates']):.2f}, "
        f"barrier {ladder['barrier']:.1f}, {ladder['round_trips']} round trips"
        for run, ladder in enumerate(summary["ladders"], 1)
        if ladder["swap_rates"]
    ]
    return lines + evidence(summary)


def evidence(summary: dict[str, Any]) -> list[str]:
    if not (found := summary["log_marginal_likelihood"]):
        return []
    figure = f"Log marginal likelihood: {found['estimate']:.2f} +/- {found['se']:.2f}"
    return [figure, EVIDENCE_CAVEAT, *[_STUDY_CAVEAT] * (not is_one_locus(summary, "whole"))]


def describe_foreground(summary: dict[str, Any]) -> str:
    return "; ".join(
        f"the branch to {naming(mark['taxa'])}" + ", with every branch among them" * mark["inside"]
        for mark in summary["foreground"]
    )


def _factor(factor: float) -> str:
    """Beyond these, the draws are too few to say more."""
    return "over 100" if factor > 100 else "under 0.01" if factor < 0.01 else f"{factor:.3g}"


def selection(summary: dict[str, Any], locus: dict[str, Any]) -> list[str]:
    """The answers to a locus's test, if it has one."""
    if (probability := locus["positive_selection"]) is None:
        return []
    where = " on the foreground" * locus["uses_foreground"]
    where += f" in {locus['name']}" * (len(summary["loci"]) > 1)
    lines = [f"Probability of positive selection{where}: {probability:.3f}"]
    lines.append(f"Bayes factor: {_factor(locus['bayes_factor'])} (evidence: {locus['evidence']})")
    if (higher := locus["foreground_higher"]) is not None:
        lines.append(f"Probability that omega is higher{where} than elsewhere: {higher:.3f}")
    return lines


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
    return "The runs are long, and these faults are not fading. Do not rely on what fails."


def render_alternatives(alternatives: Sequence[dict[str, Any]]) -> str:
    blocks = [
        f"Probability {choice['probability']:.3f}{', as in the summary' * choice['in_summary']}\n"
        + "\n".join(f"  {row}  {printable(labels([name]))}" for name, row in choice["rows"].items())
        for choice in alternatives
    ]
    rest = 1 - sum(choice["probability"] for choice in alternatives)
    return "\n\n".join([*blocks, f"All others together: {abs(rest):.3f}"])
