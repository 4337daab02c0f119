"""The printed summary: the verdict, then what was found, then what to run next."""

import shlex
import textwrap
from collections.abc import Iterable
from pathlib import Path

from bayescat.results import text
from bayescat.results.answers import kept
from bayescat.results.caveats import keep_problems
from bayescat.results.printed import findings
from bayescat.results.printed.details import details
from bayescat.results.printed.findings import WIDTH, Summary
from bayescat.store.reader import Reader
from bayescat.summary.convergence.verdict import Verdict, judge
from bayescat.summary.overview import model_warnings, summarize
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.names import printable

_LINES_BESIDE_THE_TREE = 48  # so that some thirty taxa fit on two screens
_LONGEST_LIST, _MOST_TAXA_IN_A_LOG = 6, 60


def _wrapped(line: str) -> str:
    """Tables, trees and commands are indented, and stay whole."""
    if line.startswith(" "):
        return line
    return textwrap.fill(line, WIDTH, break_long_words=False, break_on_hyphens=False)


def _joined(sections: Iterable[list[str]]) -> str:
    parts = ("\n".join(_wrapped(printable(line)) for line in lines) for lines in sections)
    return "\n\n".join(filter(None, parts))


def command_line(*words: str | Path) -> str:
    """A path that begins with a dash would be taken for a flag."""
    safe = (f"./{w}" if isinstance(w, Path) and str(w).startswith("-") else str(w) for w in words)
    return f"  {shlex.join(safe)}"


def _next_steps(summary: Summary, store: Path, after_job: bool) -> list[str]:
    """Runs that disagree get the one command that would help, and it comes last."""
    summarise = [command_line("bayescat", "summarize", store)] * after_job
    if not summary["converged"]:
        looking = ["To see the results so far, run:", *summarise] * after_job
        command = summary["next_command"]
        return [*looking, summary["advice"], *[f"  {command}"] * bool(command)]
    page, folder = (store.with_name(store.stem + ending) for ending in (".html", "-export"))
    return [
        f"To {'read the results, explore them' if after_job else 'explore the results'} in a "
        "browser, and write the alignment and the trees to files, run:",
        *summarise,
        command_line("bayescat", "report", store, "-o", page),
        command_line("bayescat", "export", store, "-o", folder),
    ]


def _judged(reader: Reader, verdict: Verdict, brief: bool) -> tuple[Summary, Posterior]:
    summary, posterior = summarize(reader, brief, verdict), Posterior(reader)
    posterior.splits, posterior.tree_verdict = verdict.tree.splits, verdict.tree
    summary["warnings"] += model_warnings(reader) if brief else []
    return summary, posterior


def describe_job(reader: Reader, verdict: Verdict) -> str:
    """What a job ends with. It leaves out whatever is slow to work out."""
    summary, posterior = _judged(reader, verdict, brief=True)
    small, root = len(posterior.taxa) <= _MOST_TAXA_IN_A_LOG, posterior.outgroup(None)
    sections = [
        findings.verdict(summary, len(summary["problems"])),
        findings.tests(summary),
        findings.tree(summary, posterior, root, whole=False) if small else [],
        findings.unsettled(summary, _LONGEST_LIST),
        text.ladders(summary),
        summary["warnings"],
    ]
    return _joined([*sections, _next_steps(summary, reader.path, after_job=True)])


def describe_store(reader: Reader, outgroup: Group = None, verbose: bool = False) -> str:
    return kept(reader, ["page", outgroup, verbose], lambda: _page(reader, outgroup, verbose))


def _page(reader: Reader, outgroup: Group, verbose: bool) -> str:
    if not reader.draws:
        summary = summarize(reader)
        return _joined([findings.verdict(summary, 1), _next_steps(summary, reader.path, False)])
    summary, posterior = _judged(reader, judge(reader, not verbose), brief=not verbose)
    if not verbose:
        keep_problems(reader, summary["problems"])
    root = posterior.outgroup(outgroup)
    tree = findings.tree(summary, posterior, root, verbose)
    found = findings.of_loci(posterior, root)

    def page(most: int) -> str:
        sections = [
            findings.verdict(summary, len(summary["problems"]) if verbose else most),
            findings.tests(summary),
            tree,
            [] if verbose else findings.unsettled(summary, most),
            findings.loci(summary, found) + findings.indels(found, most),
            *(details(summary) if verbose else [findings.parameters(summary)]),
            text.ladders(summary) if verbose else text.evidence(summary),
            summary["warnings"],
        ]
        return _joined([*sections, _next_steps(summary, reader.path, after_job=False)])

    for most in range(_LONGEST_LIST, 1, -1):
        if verbose or page(most).count("\n") <= len(posterior.taxa) + _LINES_BESIDE_THE_TREE:
            return page(most)
    return page(1)
