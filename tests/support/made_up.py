"""Stores whose trees are made up, so that every answer is known. A tree is nested pairs of taxa."""

import functools

import numpy as np

from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.specification import Model
from bayescat.model.state import State
from bayescat.store.checkpoint import Checkpoint
from bayescat.store.writer import Writer

LENGTH = 0.1  # of every edge


def tips(tree):
    return [tree] if isinstance(tree, int) else [*tips(tree[0]), *tips(tree[1])]


def mask(tree):
    return sum(1 << taxon for taxon in tips(tree))


def comb(parts):
    return functools.reduce(lambda rest, part: (part, rest), reversed(parts))


def random_tree(taxa, generator):
    parts = list(taxa)
    while len(parts) > 1:
        one, other = (parts.pop(generator.integers(len(parts))) for _ in range(2))
        parts.append((one, other))
    return parts[0]


def grafted(tree, clade, beside):
    """With the clade as the sister of a subtree."""
    if tree == beside:
        return tree, clade
    return tree if isinstance(tree, int) else tuple(grafted(part, clade, beside) for part in tree)


@functools.cache
def edges_of(tree):
    """Of the tree that has taxon 0 at the root of this one."""
    rows, stack, node = [], [(0, tree)], len(tips(tree))
    while stack:
        parent, part = stack.pop()
        if not isinstance(part, int):
            node += 1
            stack += [(node, child) for child in part]
        rows.append((parent, part if isinstance(part, int) else node, LENGTH, 0, 0))
    return np.array(rows, EDGE)


def as_edges(runs):
    return np.array([[edges_of(tree) for tree in trees] for trees in runs])


def write_store(path, runs, names=None, lineages=None, rivals=None):
    """`runs` and `rivals` hold a list for each run. `lineages` is [run, draw]."""
    names = names or [f"t{taxon}" for taxon in range(len(tips(runs[0][0])) + 1)]
    levels = 1 if lineages is None else int(lineages.max()) + 1
    request = Request(
        sequences=dict.fromkeys(names, "ACGTACGT"), config={"model": {"alignment": "fixed"}},
        model="JC+G4", output=path, warmup=0, thin=1, runs=len(runs), temperatures=levels, seed=1,
    )  # fmt: skip
    analysis = make_plan(request, 1, lambda note: None).analysis
    (locus,) = analysis.study.loci
    parameters = np.ones(len(Model(locus.config, locus.sequences.alphabet).slots()))
    writer, events = Writer.create(path, analysis, False, print), np.empty(0, EVENT)
    state_of = functools.cache(lambda t: State.of(Snapshot(parameters, edges_of(t), events, 0, 0)))
    for draw, trees in enumerate(zip(*runs, strict=True)):
        states = list(map(state_of, trees))
        held = None if lineages is None else (lineages[:, draw, None] + range(levels)) % levels
        writer.add(states, np.zeros((len(runs), levels)), held)
    ladder = {"betas": [0.9**level for level in range(levels)], "round_trips": 0, "moves": {}}
    ladder["swap_rates"] = [0.5] * (levels - 1)
    ladders = [ladder | {"rivals": of_run} for of_run in rivals or [[]] * len(runs)]
    checkpoint = Checkpoint(len(runs[0]), states, [{}] * len(runs))
    writer.commit(checkpoint, "finished", {"ladders": ladders})
    writer.close()
    return path
