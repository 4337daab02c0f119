"""Studies for testing, and exact draws from them."""

from typing import NamedTuple

import numpy as np

from bayescat.data.hypotheses import marks_among
from bayescat.data.sequences import Sequences
from bayescat.data.study import LocusData, Study
from bayescat.model import forward
from bayescat.model.indels.lineage import Lineage, spell_alignment
from bayescat.model.parameters import GAMMA, R
from bayescat.model.pruned_tree import prune
from bayescat.model.snapshot import EDGE, EVENT, HOLE, Snapshot
from bayescat.model.specification import Model
from bayescat.model.state import BRANCH, State
from tests.support.models import NO_HYPOTHESIS, draw_allowed_topology, make_model

SCALE_ALPHA = 3.0


class Design(NamedTuple):
    """One locus of a study, before it has data."""

    model: Model
    taxa: tuple[int, ...]
    like: int | None = None
    most_unread: int = 0  # the bound on open ends, given in advance
    sites: int = 6  # of a fixed alignment
    least_read: int = 0  # of the first taxon; this condition on the data needs a fixed r
    holes: tuple[int, ...] = ()  # the taxa that have one, in order; a taxon may have several
    largest_hole: int = 3


def design(name, **options):
    """Between them, every way in which a locus can lie on a rearranged tree, or be partly read."""
    everyone = tuple(range(6))

    def model(kind="geometric", ends="whole", alignment="sampled"):
        return make_model(kind, ends=ends, alignment=alignment, **options)

    return {
        "absent": lambda: [
            Design(model(), everyone),
            Design(model(), (1, 2, 3, 4, 5), like=0),
            Design(model("tkf91"), (0, 2, 4, 5)),
            Design(model("negative-binomial", alignment="fixed"), (0, 1, 3, 4, 5)),
            Design(model(), (1, 3)),
        ],
        "no-whole-locus": lambda: [
            Design(model(), (0, 1, 2, 3, 4)),
            Design(model(), (0, 2, 3, 5)),
        ],
        "two-fixed": lambda: [Design(model(alignment="fixed"), everyone, sites=2)] * 2,
        "selection-absent": lambda: [
            Design(model("selection"), (0, 1, 2, 4)),
            Design(model(), everyone),
        ],
        "open": lambda: [Design(model(ends="open"), everyone[:5], most_unread=3)],
        "auto": lambda: [Design(model(ends="auto"), everyone[:3], most_unread=3)],
        "holes": lambda: [Design(model(), everyone[:4], holes=(0, 2, 2))],
        "open-holes": lambda: [
            Design(model(ends="open"), everyone[:4], most_unread=2, holes=(1, 3))
        ],
        "open-absent": lambda: [
            Design(model(ends="open"), (0, 1, 3, 5), most_unread=2),
            Design(model("protein", alignment="fixed"), everyone),
        ],
    }[name]()


def _draw_locus(design, parameters, edges, generator, marks):
    """None if a read would be too short."""
    if not design.model.has_indels:
        bare = Snapshot(parameters, np.array([(*e, design.sites, 0) for e in edges], EDGE), _NONE)
        letters = np.array(
            [list(row) for row in forward.draw_sequences(design.model, bare, generator, marks)]
        )
        letters[generator.random(letters.shape) < 0.1] = "-"
        bare.edges["residues"] = 0
        return bare, tuple(map("".join, letters[: len(design.taxa)]))
    # The stationary law of lengths is geometric, so above any bound it starts afresh.
    root = design.least_read + int(generator.geometric(parameters[R])) - 1
    try:
        state = forward.draw_history(design.model, parameters, edges, generator, root)
    except forward.Overrun:
        return None
    if not design.most_unread:
        whole = forward.draw_sequences(design.model, state, generator, marks)
        return _with_holes(design, state, whole[: len(design.taxa)], generator)
    unread = np.ones((1, 2))
    while unread.min(axis=0).any():
        unread = generator.integers(design.most_unread + 1, size=(len(design.taxa), 2))
    lengths = np.array(list(map(len, Lineage(state).nodes[: len(design.taxa)])))
    if (unread.sum(axis=1) >= lengths).any() or root - unread[0].sum() < design.least_read:
        return None
    whole = forward.draw_sequences(design.model, state, generator, marks)
    reads = tuple(row[a : len(row) - b] for row, (a, b) in zip(whole, unread, strict=False))
    drawn = _with_holes(design, state._replace(unread=unread), reads, generator)
    if drawn and (weight := unread_weight(design.model, unread, drawn[1])) < 1:
        return drawn if generator.random() < weight else None
    return drawn


def unread_weight(model, unread, reads):
    """The prior of the ends, which is at most 1."""
    if model.config.model["ends"] != "auto":
        return 1.0
    lengths = np.array(list(map(len, reads)))
    excess = (lengths + unread.sum(axis=1)).max() - lengths.max()
    return np.prod(5 / (5 + unread.max(axis=0))) ** 2 * (5 / (5 + excess)) ** 3


def _with_holes(design, state, reads, generator):
    """Each is written as two letters, and hides a number of residues drawn from its prior."""
    reads, holes, stops = list(reads), [], [0] * len(reads)
    weights = 1 / (2 + np.arange(design.largest_hole + 1)) ** 2
    for taxon in design.holes:
        start = stops[taxon] + int(generator.integers(1, design.largest_hole + 1))
        size, read = int(generator.choice(len(weights), p=weights / weights.sum())), reads[taxon]
        if start + size >= len(read):
            return None
        reads[taxon] = read[:start] + 2 * design.model.alphabet.unknown + read[start + size :]
        stops[taxon] = start + 2
        holes.append((taxon, start, start + 2, size))
    return state._replace(holes=np.array(holes, HOLE)), tuple(reads)


_NONE = np.zeros(0, EVENT)


def draw_study(designs, generator, hypothesis=NO_HYPOTHESIS):
    """A state and each locus's data from the prior: an exact draw from the data's posterior."""
    taxa = 1 + max(max(design.taxa) for design in designs)
    while True:
        drawn = [
            forward.draw_parameters(design.model, 2 * taxa - 3, generator) for design in designs
        ]
        for number, design in enumerate(designs):
            drawn[number] = drawn[number if design.like is None else design.like]
            drawn[number][GAMMA] = drawn[0][GAMMA]
        edges = draw_allowed_topology(taxa, generator, hypothesis)
        branches = np.array(forward.draw_lengths(edges, drawn[0][GAMMA], generator), BRANCH)
        scales = len(designs) * generator.dirichlet([SCALE_ALPHA] * len(designs))
        loci = []
        for design, parameters, scale in zip(designs, drawn, scales, strict=True):
            edges = [(e.parent, e.child, scale * e.length) for e in prune(branches, design.taxa)]
            marks = marks_among(hypothesis.marks, design.taxa)
            loci.append(_draw_locus(design, parameters, edges, generator, marks))
        if all(loci):
            snapshots, data = zip(*loci, strict=True)
            return State(branches, scales, snapshots), data


def make_study(designs, data):
    names = tuple(f"t{taxon}" for taxon in range(1 + max(max(design.taxa) for design in designs)))
    loci = []
    for number, (design, rows) in enumerate(zip(designs, data, strict=True)):
        sequences = Sequences(tuple(names[t] for t in design.taxa), rows, design.model.alphabet)
        loci.append(
            LocusData(f"locus{number}", sequences, design.taxa, design.model.config, design.like)
        )
    return Study(names, tuple(loci), SCALE_ALPHA)


def true_sequences(locus, snapshot):
    """With the unread residues, as unknown letters."""
    unknown, reads = locus.sequences.alphabet.unknown, list(locus.sequences.residues)
    for taxon, start, stop, size in reversed(snapshot.holes.tolist()):
        reads[taxon] = reads[taxon][:start] + unknown * size + reads[taxon][stop:]
    if snapshot.unread is None:
        return tuple(reads)
    counts = snapshot.unread.tolist()
    return tuple(
        unknown * a + read + unknown * b for read, (a, b) in zip(reads, counts, strict=True)
    )


def read_columns(locus, snapshot):
    """The columns of the residues that were read, in no order."""
    rows = spell_alignment(Lineage(snapshot).alignment(), true_sequences(locus, snapshot))
    table = np.array([list(row) for row in rows]).reshape(len(rows), -1)
    read = (table != "-") & (table != locus.sequences.alphabet.unknown)
    places = np.where(read, read.cumsum(axis=1), 0)
    return sorted(tuple(column) for column in places.T.tolist() if any(column))
