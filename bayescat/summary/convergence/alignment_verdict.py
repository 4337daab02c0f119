"""Whether the runs agree on the alignment, whatever they make of the tree."""

from bayescat.store.reader import Reader
from bayescat.summary.convergence.agreement import find_disagreements
from bayescat.summary.diagnostics import describe_disagreements, describe_scalar
from bayescat.summary.trees.splits import Splits

FEWEST_DRAWS = 100  # of each run; with fewer, the errors are so wide that any runs would agree
MOST_RHAT, LEAST_ESS = 1.1, 20  # of the log likelihood, which shows a run that is still climbing


def alignment_problems(reader: Reader) -> list[str]:
    """Empty if they do. The test of homologies is the full verdict's."""
    if reader.draws < FEWEST_DRAWS:
        return [f"{reader.draws} draws a run are too few to judge."]
    fit = describe_scalar(reader.scalars()["log_likelihood"], tails=False)
    if (fit["rhat"] or 1) > MOST_RHAT or (fit["ess"] or LEAST_ESS) < LEAST_ESS:
        return ["The runs do not yet fit the data equally well."]
    splits = Splits(reader, reader.analysis.study.names)
    rows = [row for row in find_disagreements(reader, splits) if row["kind"] == "alignment"]
    return describe_disagreements(rows, several_loci=False)
