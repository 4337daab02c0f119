"""The one thing to do next, when the runs have not converged."""

import shlex
from pathlib import Path
from typing import Any


def _advice(text: str, *words: str | Path) -> dict[str, str | None]:
    return {"advice": text, "next_command": shlex.join(map(str, words)) or None}


def advise(summary: dict[str, Any], store: Path) -> dict[str, str | None]:
    """The summary's `advice`, and the `next_command` that it introduces."""
    if summary["converged"]:
        return {"advice": None, "next_command": None}
    if summary["runs"] == 1:
        return _advice("Sample again with --runs 2.")  # the store does not name the input files
    settled = summary["settled"]
    stuck = bool(settled and settled["stuck"])
    if stuck and settled["agrees"]:
        return _advice(
            "More draws are unlikely to place those clades soon. To write the tree of the rest "
            "(settled.nex) and their rival places (unsettled.tsv), run:",
            *("bayescat", "export", store, "-o", store.with_name(f"{store.stem}-export")),
        )
    reason = "More draws may still settle the rest of the tree. " * stuck
    running = "The job may still be running. " * (summary["status"] == "running")
    return _advice(
        f"{reason}{running}To sample for longer{' once it has ended' * bool(running)}, run this, "
        "under mpirun if you used that:",
        *("bayescat-pt", "-o", store, "--resume", "--until-converged"),
    )
