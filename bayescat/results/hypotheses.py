"""The answers to tests of hypotheses, in words."""

from collections.abc import Sequence
from typing import Any

from bayescat.results.text import HOT_CLADE_NOTE, table
from bayescat.summary.diagnostics import naming
from bayescat.writing.names import printable

_THIN_LADDER = 0.05  # the share of swaps accepted


def render_clade(found: dict[str, Any]) -> str:
    share, lower, upper = (found[key] for key in ("probability", "lower", "upper"))
    lines = [f"Probability that {naming(found['taxa'])} form a clade: {share:.3f}"]
    if found["given"]:
        lines.append("That follows from the job's constraints or the group's size, not the data.")
    elif share in (0, 1):
        bound = f"above {lower:.4g}" if share else f"below {upper:.2g}"
        lines.append(
            f"{'Every' if share else 'No'} draw has it. If the runs have converged, the "
            f"probability is {bound}, with 95% confidence."
        )
    else:
        lines.append(f"Allowing for Monte Carlo error, it is {lower:.3f} to {upper:.3f} (95%).")
    if found["rests_on_hot_spots"]:
        lines.append(f"Its support {HOT_CLADE_NOTE}")
    if found["runs_differ"]:
        shares = ", ".join(f"{chance:.2f}" for chance in found["runs"])
        lines.append(f"The runs disagree on it, giving {shares}, so do not rely on this yet.")
    return "\n".join(map(printable, lines))


def render_comparison(rows: Sequence[dict[str, Any]]) -> str:
    cells = [
        (
            f"{row['log_marginal_likelihood']:.2f} +/- {row['se']:.2f}",
            f"{row['log_bayes_factor']:.2f} +/- {row['error']:.2f}" if number else "best",
            f"{row['store']} ({row['model']})",
        )
        for number, row in enumerate(rows)
    ]
    notes = [
        "A log Bayes factor is against the best model, in natural logs. Below -3 is strong "
        "evidence against a model, and below -5 very strong."
    ]
    notes += [
        printable(
            f"Some temperatures of {row['store']} hardly ever swap, so its figure may be off by "
            "more than its error. Sample it with more --temperatures."
        )
        for row in rows
        if row["least_swap_rate"] < _THIN_LADDER
    ]
    return "\n".join(
        [*table(("log marginal likelihood", "log Bayes factor", "store"), cells), "", *notes]
    )
