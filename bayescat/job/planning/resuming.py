"""What a resumed job takes from its store, and naming whatever else has changed."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from bayescat.data.sequences import Sequences
from bayescat.data.settings import check_given, check_settings, flag
from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.errors import InputError
from bayescat.job.request import Request
from bayescat.store.schema import Analysis

_MAY_CHANGE = ("draws", "until_converged")
_MOST_NAMED = 12
_FOR_A_GENE = ". Restore its file, or give that file alone with --each and --force to begin again"


def continued(
    request: Request, path: Path, stored: Analysis, study: Study, start: Start
) -> Analysis:
    """What is not given again is taken from the store."""
    given = check_given(request.settings)
    changes = [*_study_changes(stored.study, study), *_start_changes(stored.start, start)]
    if request.constraint is not None and stored.start.constraint and not start.constraint:
        changes.append("--constraint changed")
    for name, value in given.items():
        if name not in _MAY_CHANGE and value != (old := getattr(stored.settings, name)):
            changes.append(
                f"{flag(name)} was {'adapted' if old is None else old} and is now {value}"
            )
    if changes:
        more = f"; and {len(changes) - _MOST_NAMED} more" * (len(changes) > _MOST_NAMED)
        cure = ". To continue it as it was begun, give only -o and --resume"
        if request.is_gene:
            cure = _FOR_A_GENE if request.sequences else ""
        raise InputError(
            f"{path} cannot be resumed: {'; '.join(changes[:_MOST_NAMED])}{more}{cure}"
        )
    length = {name: given[name] for name in _MAY_CHANGE if name in given}
    if length:
        length = {"draws": None, "until_converged": False} | length
    return replace(stored, settings=check_settings(replace(stored.settings, **length)))


def _study_changes(old: Study, new: Study) -> Iterator[str]:
    before, after = ([locus.name for locus in study.loci] for study in (old, new))
    several = len(before) > 1 or len(after) > 1
    if several and before != after:
        yield from (f"the locus {name!r} is new" for name in after if name not in before)
        yield from (f"the locus {name!r} is gone" for name in before if name not in after)
        if set(before) == set(after):
            yield "the loci are in another order"
        return
    changes = []
    for one, other in zip(old.loci, new.loci, strict=True):
        found = list(_changes(asdict(one.config), asdict(other.config), ""))
        if one.fixed_alignment == other.fixed_alignment:
            found[:0] = _sequence_changes(one.sequences, other.sequences)
        if one.like != other.like:
            was, now = ("unset" if n is None else before[n] for n in (one.like, other.like))
            found.append(f"like was {was} and is now {now}")
        changes += [f"at the locus {one.name!r}, " * several + change for change in found]
    yield from changes
    if old.names != new.names and set(old.names) == set(new.names):
        yield "the sequences are in another order"
    if old.scale_alpha != new.scale_alpha:
        was, now = (
            "fixed" if s.scale_alpha is None else f"alpha {s.scale_alpha}" for s in (old, new)
        )
        yield f"the scales' prior was {was} and is now {now}"


def _sequence_changes(old: Sequences, new: Sequences) -> Iterator[str]:
    before, after = (dict(zip(s.names, s.residues, strict=True)) for s in (old, new))
    for name in {**before, **after}:
        if before.get(name) != after.get(name):
            what = "is new" if name not in before else "is gone" if name not in after else "changed"
            yield f"the sequence {name!r} {what}"
            return
    if old.alphabet != new.alphabet:
        yield f"the alphabet was {old.alphabet.title} and is now {new.alphabet.title}"


def _start_changes(old: Start, new: Start) -> Iterator[str]:
    if new.tree and new.fixed_topology != old.fixed_topology:
        yield f"the topology was {'fixed' if old.fixed_topology else 'free'}"
    elif new.tree and new.tree != [tuple(edge) for edge in old.tree or ()]:
        yield f"{'--topology' if new.fixed_topology else '--start-tree'} changed"
    elif new.tree and (old.root or old.labels) and new.landmarks != old.landmarks:
        yield "the root or the node labels of --topology changed"
    if new.constraint and new.constraint != old.constraint:
        yield "--constraint changed" if old.constraint else "there was no --constraint"
    if new.marks and new.marks != old.marks:
        yield "the foreground changed" if old.marks else "there was no foreground"
    if new.alignment and new.alignment != old.alignment:
        yield "--start-alignment changed"


def _changes(old: dict[str, Any], new: dict[str, Any], prefix: str) -> Iterator[str]:
    for key in {**old, **new}:
        before, after = old.get(key, "unset"), new.get(key, "unset")
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _changes(before, after, f"{prefix}{key}.")
        elif before != after and key == "matrix":
            yield "the matrix's figures changed"
        elif before != after:
            yield f"{prefix}{key} was {before} and is now {after}"
