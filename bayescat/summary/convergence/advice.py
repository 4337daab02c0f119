"""The one thing to do next, when the runs have not converged."""

import shlex
from pathlib import Path
from typing import Any

_TOO_SHORT = "The runs are too short so far."
_STUCK = (
    "The runs are stuck: each has long kept to one answer, and to cure that they would need many "
    "times as long."
)
_EXPORT = (
    "They agree on the rest of the tree, which bayescat export writes to settled.nex, with the "
    "rival places in unsettled.tsv."
)


def advise(summary: dict[str, Any], store: Path) -> dict[str, str | None]:
    """The summary's `advice`, and the `next_command` that it introduces."""
    if summary["converged"]:
        return {"advice": None, "next_command": None}
    if summary["runs"] == 1:  # the store does not name the input files
        return {"advice": "Sample again with --runs 2.", "next_command": None}
    stuck = bool(summary["outlook"] and not summary["outlook"]["improving"])
    sentences = [_STUCK if stuck else _TOO_SHORT]
    if summary["settled"] and summary["settled"]["agrees"]:
        sentences.append(_EXPORT)
    purpose = "To sample for longer" + " all the same" * stuck
    if summary["status"] == "running":
        sentences.append("The job may still be running.")
        purpose += " once it has ended"
    sentences.append(f"{purpose}, run this, under mpirun if you used that:")
    command = ["bayescat-pt", "-o", str(store), "--resume", "--until-converged"]
    return {"advice": " ".join(sentences), "next_command": shlex.join(command)}
