"""Comparing draws with the posteriors in tests/fixtures/exact/studies."""

import itertools
import json
import math
from collections import Counter

import bayescat
from bayescat.model.indels.lineage import Lineage, taxa_below
from bayescat.store.reader import Reader
from tests.support import exact

FOLDER = exact.FOLDER / "studies"
CASES = sorted(path.name for path in FOLDER.iterdir())
_BATCHES = 40


def expected(case):
    document = json.loads((FOLDER / case / "expected.json").read_text())
    values = dict(document["posterior_means"])
    values |= {
        (tuple(row["taxa"]), "probability"): row["probability"] for row in document["splits"]
    }
    return values | {(row["locus"], *row["pair"]): row for row in document["homologies"]}


def _features(study, state):
    for mask in taxa_below(state.loci[0]._replace(edges=state.branches)):
        yield tuple(name for k, name in enumerate(study.names) if mask >> k & 1), "probability"
    for locus, value in zip(study.loci, state.loci, strict=True):
        if locus.fixed_alignment:
            continue
        reads, nodes = {}, Lineage(value).nodes
        for k, name in enumerate(locus.sequences.names):
            start = 0 if value.unread is None else value.unread[k, 0]
            reads[name] = nodes[k][start : start + len(locus.sequences.residues[k])]
        for a, b in itertools.combinations(reads, 2):
            shared = (column for column in reads[a] if column in reads[b])
            yield from ((locus.name, a, reads[a].index(c), b, reads[b].index(c)) for c in shared)


def _estimate(batches, key, truth):
    """A probability's error is taken at its true value, as in a score test.

    Taken at the estimate, it shrinks whenever a rare event happens to be seen too seldom.
    """
    found = exact.estimate(batches, key)
    if isinstance(key, tuple) and 0 < found["mean"] < 1:
        variances = [value["mean"] * (1 - value["mean"]) for value in (truth, found)]
        found["se"] *= math.sqrt(variances[0] / variances[1])
    return found


def z_scores(case, output, **options):
    files, config = sorted((FOLDER / case).glob("*.fasta")), FOLDER / case / "config.toml"
    run = bayescat.sample(files, config=config, output=output, quiet=True, **options)
    reader, scalars = Reader(run.path), run.scalars()
    for name in [name for name in scalars if name.endswith("insertions")]:
        prefix = name.removesuffix("insertions")
        scalars[prefix + "events"] = scalars[name] + scalars[prefix + "deletions"]
    states = itertools.chain(*(reader.states(number) for number in range(run.runs)))
    size, batches = run.draws * run.runs // _BATCHES, []
    for batch in range(_BATCHES):
        sums = Counter({n: v.reshape(_BATCHES, size)[batch].sum() for n, v in scalars.items()})
        sums["draws"] = size
        for state in itertools.islice(states, size):
            sums.update(_features(reader.analysis.study, state))
        batches.append(sums)
    rows = expected(case).items()
    return {key: exact.z_score(_estimate(batches, key, row), row) for key, row in rows}
