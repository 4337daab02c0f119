"""What every output of a store must say when it cannot be trusted."""

import contextlib
import hashlib
import json
import os
import warnings
from pathlib import Path

import platformdirs

from bayescat.store.reader import Reader
from bayescat.summary.convergence.verdict import judge
from bayescat.summary.posterior import Group, Posterior
from bayescat.version import __version__
from bayescat.writing.outputs import write_output

UNCONVERGED_CAPTION = "Not converged: the runs are not yet shown to agree, so this may change."


def _kept_verdict(reader: Reader) -> Path:
    """In the user's cache, since only a job writes in a store. Each commit has another name."""
    cache = os.environ.get("BAYESCAT_CACHE_DIR") or platformdirs.user_cache_path("bayescat")
    committed = (reader.path / "zarr.json").stat().st_mtime_ns
    state = json.dumps([__version__, str(reader.path), committed, reader.attributes])
    return Path(cache, "verdicts", hashlib.sha256(state.encode()).hexdigest())


def keep_problems(reader: Reader, problems: list[str]) -> list[str]:
    with contextlib.suppress(OSError):  # then the store is judged again next time
        write_output(_kept_verdict(reader), [json.dumps(problems)])
    return problems


def convergence_problems(reader: Reader) -> list[str]:
    """None if the runs have converged. Judging can take longer than a table, so it is done once."""
    try:
        return list(json.loads(_kept_verdict(reader).read_bytes()))
    except (OSError, ValueError):
        return keep_problems(reader, judge(reader, brief=True).problems)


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
    if outgroup:
        posterior.tree(posterior.splits.majority(), posterior.outgroup(outgroup))
