"""Histories written by hand, and what is true of a simulated one."""

import numpy as np

import bayescat
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.model.indels.lineage import Lineage
from bayescat.model.snapshot import EDGE, EVENT, Snapshot, sized_holes
from bayescat.model.specification import Model
from bayescat.model.state import State
from bayescat.store.checkpoint import Checkpoint
from bayescat.store.writer import Writer
from bayescat.summary.indels.tally import tally_indels

# ((a, b), (c, d)). Each edge is named for what it leads to, and all lead away from a.
QUARTET = {"a": (0, 4), "b": (4, 1), "cd": (4, 5), "c": (5, 2), "d": (5, 3)}


def history(length, branch_length=0.1, **events):
    """`length` is a's. Each edge's events are (position, change), or (time, position, change)."""
    lengths, edges, rows = {0: length}, [], []
    for name, (parent, child) in QUARTET.items():
        on_edge = events.get(name, [])
        rows += [((n + 1) / (len(on_edge) + 1), *event)[-3:] for n, event in enumerate(on_edge)]
        lengths[child] = lengths[parent] + sum(event[-1] for event in on_edge)
        edges.append((parent, child, branch_length, lengths[child], len(on_edge)))
    return np.array(edges, EDGE), np.array(rows, EVENT)


def store_of(path, sequences, histories, ends="whole", model="JC", **options):
    """A run whose draws are these histories. One may add its `unread` and holes' sizes."""
    request = Request(
        sequences=sequences, model=model, ends=ends, output=path, warmup=0, thin=1, runs=1,
        temperatures=1, seed=1, **options,
    )  # fmt: skip
    analysis = make_plan(request, 1, lambda note: None).analysis
    (locus,) = analysis.study.loci
    parameters = Model(locus.config, locus.sequences.alphabet).vector({"r": 0.01, "r_d": 0.5})
    writer = Writer.create(path, analysis, False, print)
    for edges, events, *rest in histories:
        unread, sizes = rest or (None, ())
        draw = Snapshot(parameters, edges, events, 0, 0, unread, sized_holes(locus.holes, sizes))
        for taxon, given in enumerate(locus.sequences.encoded()):
            assert len(Lineage(draw).nodes[taxon]) == len(draw.true_letters(taxon, given, -1))
        state = State.of(draw)
        writer.add([state], np.zeros((1, 1)), None)
    ladder = {"betas": [1.0], "round_trips": 0, "moves": {}, "swap_rates": [], "rivals": []}
    writer.commit(Checkpoint(len(histories), [state], [{}]), "finished", {"ladders": [ladder]})
    writer.close()
    return bayescat.open_run(path)


def letters(count, seed=0):
    """With no letter beside its like, so that no indel of one residue can slide."""
    steps = np.random.default_rng(seed).integers(1, 4, count)
    return "".join("ACGT"[step] for step in steps.cumsum() % 4)


def holders_of(row, taxa):
    side = sum(1 << taxa.index(name) for name in row["branch"])
    return side if row["residues_in"] == "branch" else side ^ (1 << len(taxa)) - 1


def exactly_true(rows, truth, taxa):
    """For each row of the plain table, whether the true history has that very indel."""
    indels = set(tally_indels([truth]).indels)
    return [
        (holders_of(r, taxa), r["size"], taxa.index(r["sequence"]), r["start"] - 1, r["end"] - 1)
        in indels
        for r in rows
    ]


def true_events_in(rows, truth, taxa):
    """For each merged row, a true event of its branch and direction within its range, or None.

    Its size is within a factor of two. Rows are served in order, and a true event serves one row.
    Only the true alignment is used.
    """
    table, indels = Lineage(truth).alignment(), tally_indels([truth]).indels
    columns = [np.flatnonzero(row >= 0) for row in table]
    left = {indel: columns[indel.taxon][[indel.first, indel.last]] for indel in indels}
    found = []
    for row in rows:
        low, high = columns[taxa.index(row["sequence"])][[row["earliest"] - 1, row["latest"] - 1]]
        near = (
            indel
            for indel, (first, last) in left.items()
            if indel.holders == holders_of(row, taxa) and first <= high and last >= low
            if row["size"] / 2 <= indel.size <= 2 * row["size"]
        )
        found.append(min(near, key=lambda indel: abs(indel.size - row["size"]), default=None))
        left.pop(found[-1], None)
    return found
