"""What every output of a store must say when it cannot be trusted."""

import warnings

from bayescat.results.answers import kept
from bayescat.store.reader import Reader
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.posterior import Group, Posterior

UNCONVERGED_CAPTION = "Not converged: the runs are not yet shown to agree, so this may change."


def keep_problems(reader: Reader, problems: list[str]) -> None:
    """Of a verdict reached for another purpose."""
    kept(reader, "problems", lambda: problems)


def convergence_problems(reader: Reader) -> list[str]:
    """None if the runs have converged. Judging can take longer than a table, so it is done once."""
    return kept(reader, "problems", lambda: judge(reader, brief=True).problems)


def warn_if_unconverged(reader: Reader) -> list[str]:
    """Returns the problems."""
    if problems := convergence_problems(reader):
        warnings.warn(
            f"the runs of {reader.path.name} have not converged, so this result may change. "
            f"{problems[0]} `bayescat summarize` says what to do.",
            stacklevel=3,
        )
    return problems


def warn_if_no_clade(posterior: Posterior, outgroup: Group) -> None:
    """Rooting the consensus on an outgroup that it does not have gives the warning."""

    def root() -> None:
        posterior.tree(posterior.splits.majority(), mask)

    if outgroup:
        mask = posterior.outgroup(outgroup)
        kept(posterior.reader, ["rooting", mask], root)
