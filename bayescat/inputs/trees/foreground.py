"""Reading a hypothesis from flags and trees, and checking it against the study."""

import itertools
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bayescat.data.hypotheses import (
    Hypothesis,
    Mark,
    Split,
    conflict,
    foreground_edges,
    restricted,
    sides_below,
)
from bayescat.data.names import brief_list, matching, select_names
from bayescat.data.study import LocusData, Study
from bayescat.errors import InputError, Note, located
from bayescat.inputs.trees.loading import Edges, Written

_STEMS, _CLADES = ("#1", "{foreground}", "{test}", "{fg}"), ("$1",)
_BACKGROUND = ("#0", "$0", "{background}", "{reference}", "{}")


class Asked(NamedTuple):
    """The flags. Each group is a list of names and patterns."""

    constraint: str | os.PathLike[str] | None = None
    stems: Sequence[Sequence[str]] = ()
    clades: Sequence[Sequence[str]] = ()
    pruning: bool = False  # names that the sequences lack are passed over


def flagged_marks(asked: Asked, names: Sequence[str]) -> Iterator[Mark]:
    numbers = {name: number for number, name in enumerate(names)}
    for flag, groups in (("--foreground", asked.stems), ("--foreground-clade", asked.clades)):
        for group in groups:
            present = [
                pattern for pattern in group if not asked.pruning or matching(pattern, names)
            ]
            with located(flag):
                clade = sum(1 << numbers[name] for name in select_names(present, names))
            if not group or (clade.bit_count() == len(names) and not asked.pruning):
                raise InputError(f"{flag} must name some of the taxa, and leave some out")
            if 0 < clade.bit_count() < len(names):
                yield Mark(clade, flag == "--foreground-clade")


def written_marks(written: Sequence[Written], strict: bool) -> list[Mark]:
    """`strict` refuses what a model with one foreground could only misread."""
    kinds = [(mark, mark.text.lower().replace(" ", "")) for mark in written]
    marks = [
        Mark(mark.below, kind in _CLADES)
        for mark, kind in kinds
        if kind in (*_STEMS, *_CLADES) and mark.below not in (0, mark.among)
    ]
    for mark, kind in kinds if strict else ():
        if kind not in (*_STEMS, *_CLADES, *_BACKGROUND):
            raise InputError(
                f"the tree has the mark {mark.text}, and the model has one foreground. Mark its "
                "branches with #1 or {Foreground}, or a whole clade with $1"
            )
        if (
            kind in _BACKGROUND
            and mark.below
            and any(m.covers(mark.below, mark.among) for m in marks)
        ):
            raise InputError(
                f"the tree has the mark {mark.text} on a branch that another mark has claimed. "
                "Put #1 on each foreground branch, and leave the rest bare"
            )
    return marks


def _described(split: Split, names: Sequence[str]) -> str:
    smaller, larger = sorted(split, key=int.bit_count)
    whole = (smaller | larger).bit_count() == len(names)
    return f"({brief_list(smaller, names)})" + f" from ({brief_list(larger, names)})" * (not whole)


def check_agreement(hypothesis: Hypothesis, names: Sequence[str]) -> None:
    """A constraint's own splits come from one tree, and so agree."""
    required, marks = hypothesis.required(len(names)), hypothesis.marks
    for mark, split in zip(marks, required, strict=False):
        for number, other in enumerate(required):
            if conflict(split, other):
                rival = (
                    f"the foreground clade ({brief_list(other[0], names)})"
                    if number < len(marks)
                    else f"the constraint, which parts {_described(other, names)}"
                )
                raise InputError(
                    f"the foreground clade ({brief_list(mark.clade, names)}) conflicts with "
                    f"{rival}: no tree has both. Change one of them"
                )


def lacked_split(hypothesis: Hypothesis, edges: Edges, names: Sequence[str]) -> str | None:
    """In words, a required split that a binary tree does not have."""
    everyone, sides = (1 << len(names)) - 1, sides_below(edges, len(names))
    for split in hypothesis.required(len(names)):
        if any(conflict(split, (side, everyone ^ side)) for side in sides):
            return _described(split, names)
    return None


def _check_holes(locus: LocusData, study: Study, marks: Sequence[Mark], tree: Edges | None) -> None:
    """A locus's edge stands for several branches where it lacks taxa, and has only one ω."""
    names, present = study.names, sum(1 << taxon for taxon in locus.taxa)
    absent, own_taxa = ((1 << len(names)) - 1) ^ present, (1 << len(locus.taxa)) - 1
    lacks = f"the locus {locus.name!r} lacks {brief_list(absent, names)}"
    cure = "Analyse that locus alone, or leave those taxa out of the study"
    if tree is None:
        raise InputError(
            f"{lacks}, so one of its branches could be partly foreground and partly not. {cure}"
        )
    classes: dict[int, set[bool]] = {}
    marked = foreground_edges(tree, len(names), marks)
    for side, foreground in zip(sides_below(tree, len(names)), marked, strict=True):
        if (group := restricted(side, locus.taxa)) not in (0, own_taxa):
            classes.setdefault(min(group, group ^ own_taxa), set()).add(foreground)
    if any(len(kinds) > 1 for kinds in classes.values()):
        raise InputError(f"{lacks}, so one of its branches is partly foreground. {cure}")
    if len(set(itertools.chain(*classes.values()))) < 2:
        raise InputError(f"{lacks}, which leaves it no foreground or no background. {cure}")


def check_models(study: Study, marks: Sequence[Mark], topology: Edges | None) -> None:
    """That each locus whose model has a foreground can be given one."""
    for locus in (locus for locus in study.loci if locus.mixture.has_foreground):
        if not marks:
            raise InputError(
                f"a +{locus.mixture.name.upper()} model needs foreground branches, and none is "
                "marked among these sequences. Name a clade with --foreground A,B, or put #1 on a "
                "branch of --topology or --constraint"
            )
        if len(locus.taxa) < len(study.names):
            _check_holes(locus, study, marks, topology)


def note_unused(study: Study, fixed_topology: bool, note: Note) -> None:
    if not any(locus.mixture.has_foreground for locus in study.loci):
        note(
            "Branches are marked as foreground, but this model treats all branches alike"
            + ("" if fixed_topology else ", so the marks only force their clades")
            + ". To test selection on them, use --model GY+BS or GY+B."
        )
