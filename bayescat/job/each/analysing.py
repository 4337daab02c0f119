"""Analysing one gene of a job run with `--each`."""

import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from bayescat.errors import InputError
from bayescat.job.planning.needs import check_fit
from bayescat.job.planning.plan import is_taken, read_plan
from bayescat.job.request import Request
from bayescat.job.running.loop import run
from bayescat.job.running.orders import Plan
from bayescat.job.running.signals import StopSignals
from bayescat.job.running.waiting import Stopped
from bayescat.store import ownership, roster
from bayescat.store.reader import Reader
from bayescat.store.schema import read_attributes
from bayescat.tempering.network import Network


class Gene(NamedTuple):
    name: str
    store: Path
    entry: roster.Entry


class Result(NamedTuple):
    gene: str
    status: str  # as in the table
    reason: str | None = None
    warnings: tuple[str, ...] = ()


def request_for(request: Request, gene: Gene) -> Request:
    """A gene may stop at its verdict even with --draws. One that has begun keeps its settings."""
    changes: dict[str, Any] = {"sequences": gene.entry.file, "output": gene.store}
    begun = is_taken(gene.store) and not request.force
    if not begun:
        changes["seed"] = gene.entry.seed
    if request.draws is not None:
        runs = read_attributes(gene.store)["settings"]["runs"] if begun else request.runs
        changes["until_converged"] = request.until_converged or runs != 1
    changes |= {"resume": not request.force, "max_time": None, "quiet": True}
    return replace(request, is_gene=True, taxa=gene.entry.taxa, **changes)


def warnings_in(notes: list[str]) -> tuple[str, ...]:
    return tuple(note.removeprefix("Warning: ") for note in notes if note.startswith("Warning: "))


def _kept_digest(plan: Plan) -> dict[str, Any] | None:
    """Of a gene that has nothing left to do."""
    store, settings = plan.path, plan.analysis.settings
    if not is_taken(store) or (attributes := read_attributes(store))["status"] != "finished":
        return None
    digest = roster.read_digest(store, attributes["draws"])
    converged = digest and digest["status"] == "converged" and settings.until_converged
    full = settings.draws is not None and attributes["draws"] >= settings.draws
    return digest if converged or full else None


def _finish(request: Request, plan: Plan, neighbours: int, stop: StopSignals) -> dict[str, Any]:
    from bayescat.summary.genes.digest import digest_of  # slow to import

    check_fit(plan.analysis, plan.seating, neighbours)
    outcome = run(request, Network(), stop, plan)
    if not outcome.finished:
        raise Stopped(outcome.signal, plan.path)
    digest = digest_of(Reader(plan.path), outcome.verdict)
    roster.write_digest(plan.path, digest)
    return digest


def analyse(request: Request, gene: Gene, neighbours: int, stop: StopSignals) -> Result:
    """A gene fails alone, unless the disk does, which would fail them all."""
    folder, notes = gene.store.parent, list[str]()
    try:
        request = request_for(request, gene)
        plan = read_plan(request, 1, notes.append)
        warnings = warnings_in(notes)
        roster.write_entry(folder, gene.name, gene.entry._replace(failure=None, warnings=warnings))
        digest = _kept_digest(plan) or _finish(request, plan, neighbours, stop)
    except Stopped:
        return Result(gene.name, "waiting")
    except ownership.Busy as error:
        return Result(gene.name, "waiting", warnings=(str(error),))
    except OSError:
        raise
    except Exception as error:
        ours = traceback.format_exception_only(error)[-1].strip()
        reason = str(error) if isinstance(error, InputError) else ours
        roster.write_entry(folder, gene.name, gene.entry._replace(failure=reason))
        return Result(gene.name, "failed", reason)
    masked = digest["masked"] and f"read as unknown codons: {digest['masked']}"
    return Result(gene.name, digest["status"], masked, warnings)
