"""Print an exact case's `expected.json`, from the importance sampler alone.

python -m tests.support.regenerate overlap-3 --draws 20000000 > expected.json
"""

import argparse
import itertools
import json
import math

import numpy as np

from tests.support import exact
from tests.support.importance import BATCH, batches

_LEAST_HOMOLOGY = 0.03


def posterior(case, draws, seed):
    """The scalars are those that the case's present file has."""
    sequences, model = exact.load_case(case)
    stream = batches(model, sequences.residues, 1.0, np.random.default_rng(seed), thinning=100)
    sums, constants = [], []
    for batch in itertools.islice(stream, max(draws // BATCH, 2)):
        sums.append(exact.totals(batch.states, batch.weights, model.slots(), sequences.names))
        constants.append({"evidence": batch.evidence, "draws": batch.lengths})

    def estimate(key):
        return {name: round(value, 5) for name, value in exact.estimate(sums, key).items()}

    keys = {key for total in sums for key in total if isinstance(key, tuple)}
    splits = sorted(key[0] for key in keys if key[-1] == "probability")
    pairs = sorted(key for key in keys if len(key) == 4)
    homologies = [{"pair": pair, **estimate(pair)} for pair in pairs]
    ratio = exact.estimate(constants, "evidence")
    return {
        "prior_draws": len(sums) * BATCH,
        "log_p_sequences": round(math.log(np.mean([row["evidence"] for row in constants])), 4),
        "log_p_sequences_given_lengths": {
            "mean": round(math.log(ratio["mean"]), 4),
            "se": round(ratio["se"] / ratio["mean"], 4),
        },
        "posterior_means": {
            name: estimate(name) for name in exact.expected(case)[0] if isinstance(name, str)
        },
        "splits": [
            {"taxa": taxa} | {k: estimate((taxa, k)) for k in ("probability", "indels", "length")}
            for taxa in splits
        ],
        "homologies": [row for row in homologies if row["mean"] >= _LEAST_HOMOLOGY],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=exact.CASES)
    parser.add_argument("--draws", type=int, default=20_000_000, help="from the prior")
    parser.add_argument("--seed", type=int, default=1)
    print(json.dumps(posterior(**vars(parser.parse_args())), indent=1))
