"""What the user says about where chains start, and how the topology may change."""

import os
from collections.abc import Mapping

from bayescat.data.codons import Codons
from bayescat.data.hypotheses import Hypothesis, Split
from bayescat.data.names import matching
from bayescat.data.sequences import Sequences
from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.errors import InputError, Note, located
from bayescat.inputs.codons.coding import read_codons
from bayescat.inputs.formats.records import common_length
from bayescat.inputs.screen.screening import as_screened
from bayescat.inputs.sequences.loading import Source, load_rows
from bayescat.inputs.study.reading import present_rows
from bayescat.inputs.trees import foreground
from bayescat.inputs.trees.loading import UserTree, load_constraint, load_tree


def load_start(
    study: Study,
    start_tree: str | os.PathLike[str] | None,
    topology: str | os.PathLike[str] | None,
    alignment: Source | None,
    unknown: str | None,
    note: Note,
    asked: foreground.Asked = foreground.Asked(),  # noqa: B008
) -> Start:
    if start_tree is not None and topology is not None:
        raise InputError("--topology is also the starting tree; leave out --start-tree")
    source = start_tree if topology is None else topology
    tree, ordered = None, _may_number(study)
    if source is not None:
        tree = load_tree(source, study.names, note, topology is not None, ordered=ordered)
    if tree and not tree.was_binary:
        if topology is not None:
            raise InputError("--topology needs a fully resolved tree, and this one has a polytomy")
        note("The starting tree's polytomies were resolved arbitrarily.")
    if alignment is not None and (len(study.loci) > 1 or study.loci[0].fixed_alignment):
        raise InputError("--start-alignment is for a single locus whose alignment is sampled")
    sequences = study.loci[0].sequences
    rows = None if alignment is None else load_alignment(alignment, sequences, unknown)
    hypothesis = _load_hypothesis(study, tree, topology is not None, asked, note)
    if tree is None or topology is None:
        return Start(tree.edges if tree else None, False, rows).holding(hypothesis)
    root, share, labels = tree.landmarks
    named = {label: f"{side:x}" for label, side in labels}
    start = Start(tree.edges, True, rows, f"{root:x}" if root else None, share, named or None)
    return start.holding(hypothesis)


def _may_number(study: Study) -> bool:
    """Whether tips may count the sequences, which needs them to be just those of one file."""
    return len(study.loci) == 1 and not study.set_aside


def _check_foreground(study: Study, asked: foreground.Asked) -> None:
    for pattern in (pattern for group in (*asked.stems, *asked.clades) for pattern in group):
        if not matching(pattern, study.names) and (gone := matching(pattern, study.set_aside)):
            raise InputError(
                f"the foreground names {gone[0]!r}, which was set aside as unrelated. Leave it "
                "out of the foreground, or give --odd-sequences keep"
            )


def _load_hypothesis(
    study: Study, tree: UserTree | None, fixed: bool, asked: foreground.Asked, note: Note
) -> Hypothesis:
    names, used = study.names, any(locus.mixture.has_foreground for locus in study.loci)
    splits, written = list[Split](), tree.marks if tree and fixed else []
    if tree and tree.marks and not fixed:
        note("The marks of --start-tree are not read. Give them in --constraint or --topology.")
    if asked.constraint is not None:
        splits, more = load_constraint(
            asked.constraint, names, note, asked.pruning, _may_number(study), study.set_aside
        )
        written = written + more
    if not asked.pruning:
        _check_foreground(study, asked)
    marks = {*foreground.flagged_marks(asked, names), *foreground.written_marks(written, used)}
    hypothesis = Hypothesis(tuple(splits), tuple(sorted(marks)))
    foreground.check_agreement(hypothesis, names)
    if tree and (lacked := foreground.lacked_split(hypothesis, tree.edges, names)):
        raise InputError(
            f"{'--topology' if fixed else '--start-tree'} has no branch that parts {lacked}, as "
            "the constraint or the foreground requires. Give a resolved tree that has one, or none"
        )
    if marks or written:
        foreground.note_unused(study, fixed, note)
    if any(mark.among.bit_count() < len(names) for mark in written):
        note("A marked clade holds just the taxa written in it, and none that the tree leaves out.")
    return Hypothesis((), hypothesis.marks * used) if fixed else hypothesis


def load_alignment(source: Source, sequences: Sequences, unknown: str | None = None) -> list[str]:
    """A user's alignment of these very sequences, in their order. Blank rows are passed over."""

    def ignore(_message: str) -> None:
        """It was said when the sequences were read."""

    origin = "the alignment" if isinstance(source, Mapping) else os.fspath(source)
    given = load_rows(source, ignore, sequences.alphabet.name, unknown, True, origin)
    given = given.known_as([*sequences.names, *sequences.set_aside])
    with located(origin):
        given = as_screened(given, sequences)
        if isinstance(sequences.alphabet, Codons):
            given = read_codons(given, sequences.alphabet, True, "whole", False, ignore, ignore)
        rows = present_rows(given)
        if strangers := [name for name in rows if name not in sequences.names]:
            raise InputError(f"{strangers[0]!r} is not among the sequences")
        for name, residues in zip(sequences.names, sequences.residues, strict=True):
            if name not in rows:
                raise InputError(f"it lacks the sequence {name!r}")
            if rows[name].replace("-", "") != residues:
                raise InputError(f"without its gaps, {name!r} is not the sequence analysed")
        common_length({name: len(row) for name, row in rows.items()})
    return [rows[name] for name in sequences.names]
