"""What the table of genes says of one finished store."""

from typing import Any

from bayescat.store.reader import Reader
from bayescat.summary.convergence.verdict import Verdict, judge
from bayescat.summary.indels.overall import overall_rate
from bayescat.summary.posterior import Posterior
from bayescat.summary.sites.evidence import prior_of_selection
from bayescat.summary.sites.gene import selection_test
from bayescat.writing.names import label
from bayescat.writing.newick import write_newick


def digest_of(reader: Reader, verdict: Verdict | None = None) -> dict[str, Any]:
    """As JSON values. This takes seconds, so a job keeps it in the store."""
    verdict, posterior = verdict or judge(reader, brief=True), Posterior(reader)
    study, means = posterior.study, {name: row["mean"] for name, row in verdict.parameters.items()}
    locus, splits = study.loci[0], posterior.splits
    sampled = len(study.loci) == 1 and not locus.fixed_alignment
    rate = overall_rate(reader, 0) if sampled else None
    test = selection_test(locus, reader.scalars() if len(study.loci) == 1 else {}, "")
    return {
        "status": "unconverged" if verdict.problems else "converged",
        "reason": " ".join(verdict.problems) or None,
        "taxa": len(study.names),
        "draws": reader.draws,
        "tree_length": means["tree_length"],
        "indel_rate": rate["mean"] if rate else None,
        "alignment_accuracy": posterior.locus(0).alignment.expected_accuracy if sampled else None,
        "omega": means.get("omega"),
        "omega_foreground": means.get("omega_foreground"),
        **test,
        "masked": "; ".join(str(m) for each in study.loci for m in each.sequences.masked) or None,
        "warning": " ".join(study.screened) or None,
        "prior": None if test["positive_selection"] is None else prior_of_selection(locus),
        "runs": reader.analysis.settings.runs,
        "tree": write_newick(splits.annotated(splits.majority()), label),
    }
