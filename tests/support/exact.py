"""Comparing weighted or unweighted draws with the posteriors in tests/fixtures/exact."""

import itertools
import json
import math
from collections import Counter

import numpy as np

import bayescat
from bayescat.inputs.sequences.loading import load_sequences
from bayescat.model.indels.lineage import Lineage, taxa_below
from bayescat.store.reader import Reader
from tests.support.models import ROOT, load_model

FOLDER = ROOT / "tests/fixtures/exact"
CASES = sorted(path.name for path in FOLDER.iterdir() if (path / "config.toml").exists())
ALLOWED = 4.0  # combined standard errors
_BATCHES = 40


def load_case(case):
    sequences = load_sequences(FOLDER / case / "sequences.fasta")
    return sequences, load_model(FOLDER / case / "config.toml", sequences.alphabet)


def totals(states, weights, slots, names):
    """Weighted sums of every quantity, by key."""
    sums = Counter()
    for state, weight in zip(states, weights, strict=True):
        values = dict(zip(slots, state.parameters.tolist(), strict=True))
        values |= {f"log_{name}": math.log(values.get(name, 1)) for name in ("kappa", "gamma")}
        edges = state.edges[["length", "events"]].tolist()
        insertions = int(np.count_nonzero(state.events["change"] > 0))
        values |= {"insertions": insertions, "deletions": len(state.events) - insertions}
        values |= {"tree_length": sum(length for length, _ in edges), "draws": 1}
        for mask, (length, events) in zip(taxa_below(state), edges, strict=True):
            taxa = tuple(name for taxon, name in enumerate(names) if mask >> taxon & 1)
            values |= {(taxa, "probability"): 1, (taxa, "indels"): events, (taxa, "length"): length}
        nodes = Lineage(state).nodes
        for a, b in itertools.combinations(range(len(names)), 2):
            for i, column in enumerate(nodes[a]):
                if column in nodes[b]:
                    values[names[a], i, names[b], nodes[b].index(column)] = 1
        for key, value in values.items():
            sums[key] += weight * value
    return sums


def _ratio_terms(batches, key):
    given = (key[0], "probability") if key[-1] in ("indels", "length") else "draws"
    return (np.array([batch[term] for batch in batches], float) for term in (key, given))


def estimate(batches, key):
    """A ratio of sums, with its standard error from the scatter between batches."""
    above, below = _ratio_terms(batches, key)
    mean = above.sum() / below.sum()
    se = (above - mean * below).std(ddof=1) / below.mean() / math.sqrt(len(batches))
    return {"mean": float(mean), "se": float(se)}


def expected(case):
    document = json.loads((FOLDER / case / "expected.json").read_text())
    values = dict(document["posterior_means"])
    for split in document["splits"]:
        values |= {(tuple(split["taxa"]), k): split[k] for k in ("probability", "indels", "length")}
    values |= {tuple(row["pair"]): row for row in document["homologies"]}
    return values, document["log_p_sequences_given_lengths"]


def z_score(ours, theirs):
    spread = math.hypot(ours["se"], theirs["se"], 5e-6)  # the file has five decimals
    return (ours["mean"] - theirs["mean"]) / spread


def estimate_unweighted(batches, key, truth):
    """Where most batches count nothing, their scatter falls with the count and is no error.

    The error is then at least that of independent draws with the true mean.
    """
    ours, (counts, draws) = estimate(batches, key), _ratio_terms(batches, key)
    if np.median(counts) == 0 and 0 < truth < 1:
        ours["se"] = max(ours["se"], math.sqrt(truth * (1 - truth) / draws.sum()))
    return ours


def z_scores(case, batches, weighted=False):
    return {
        key: z_score(
            estimate(batches, key) if weighted else estimate_unweighted(batches, key, row["mean"]),
            row,
        )
        for key, row in expected(case)[0].items()
    }


def sample_case(case, output, keeping=None, **options):
    """Run the sampler, and return its run and its draws summed in consecutive batches.

    With `keeping`, the taxa on a split's side away from the first, only draws with it count.
    """
    folder = FOLDER / case
    run = bayescat.sample(
        folder / "sequences.fasta",
        config=folder / "config.toml",
        output=output,
        quiet=True,
        **options,
    )
    reader, size = Reader(run.path), run.draws * run.runs // _BATCHES
    states = itertools.chain(*(reader.snapshots(number) for number in range(run.runs)))
    slots = reader.analysis.slots
    batches = (list(itertools.islice(states, size)) for _ in range(_BATCHES))
    kept = (
        [state for state in batch if not keeping or keeping in taxa_below(state)]
        for batch in batches
    )
    return run, [totals(batch, [1] * len(batch), slots, run.taxa) for batch in kept]


def assert_matches(scores):
    assert not {key: round(z, 1) for key, z in scores.items() if not abs(z) < ALLOWED}
