"""The probability that some taxa form a clade, with its Monte Carlo error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayescat.errors import InputError
from bayescat.store.reader import Reader
from bayescat.summary.convergence.precision import effective_draws, split_errors
from bayescat.summary.convergence.split_tests import LEAST_UNCERTAIN
from bayescat.summary.diagnostics import LEAST_DRAWS, runs_differ
from bayescat.summary.naming import group_mask
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.presence import away_from_first, unpacked
from bayescat.summary.trees.splits import Splits
from bayescat.summary.trees.stems import hot_clades, is_settled_in_advance
from bayescat.writing.names import names_in

_NORMAL, _MISSED = 1.96, 0.05
_MOST_WATCHED = 20  # splits, for the pace at which the topology changes


def _lineages(reader: Reader) -> Any:
    tempered = reader.analysis.settings.temperatures > 1
    return found[:, :, 0] if tempered and (found := reader.lineages()) is not None else None


def _worth(reader: Reader, splits: Splits) -> float:
    """The effective draws of the tree: those of its slowest doubtful split, or of its length."""
    lengths = reader.scalars()["tree_length"]
    worth = float(effective_draws((lengths > np.median(lengths))[None])[0])
    doubts = np.minimum(splits.probabilities, 1 - splits.probabilities)
    chosen = [
        split for split in np.argsort(-doubts)[:_MOST_WATCHED] if doubts[split] >= LEAST_UNCERTAIN
    ]
    for present in unpacked(splits.presence(chosen).bits, splits.draws) if chosen else ():
        shares, errors = present.mean(axis=(1, 2)), split_errors(present, _lineages(reader))
        worth = min(worth, float((shares * (1 - shares) / errors**2).min()))
    return worth


def _wilson(share: float, count: float) -> tuple[float, float]:
    """The 95% interval of a share of so many independent draws."""
    extra = _NORMAL**2 / count
    half = _NORMAL * float(np.sqrt(share * (1 - share) / count + extra / (4 * count)))
    middle = share + extra / 2
    return max((middle - half) / (1 + extra), 0), min((middle + half) / (1 + extra), 1)


def clade_probability(posterior: Posterior, names: str | Sequence[str]) -> dict[str, Any]:
    """Trees have no root, so a clade is a group that one branch parts from all the other taxa."""
    reader, splits, group = posterior.reader, posterior.splits, group_mask(names, posterior.taxa)
    if group in (0, splits.everyone):
        raise InputError("a clade must have some of the taxa, and leave some out")
    mask, enough = away_from_first(group, splits.everyone), splits.draws >= LEAST_DRAWS
    split = splits.masks.index(mask) if mask in splits.masks else None
    runs = [0.0] * splits.runs if split is None else splits.shares(split)
    share, error = float(np.mean(runs)), None
    if certain := is_settled_in_advance(reader, group, splits.everyone):
        error, (lower, upper) = 0.0, (share, share)
    elif not enough:
        lower, upper = 0.0, 1.0
    elif split is None or share == 1:
        unseen = 1 - _MISSED ** (1 / _worth(reader, splits))
        lower, upper = (1 - unseen, 1.0) if share else (0.0, unseen)
    else:
        (present,) = unpacked(splits.presence([split]).bits, splits.draws)
        error = float(split_errors(present, _lineages(reader))[0])
        lower, upper = _wilson(share, share * (1 - share) / error**2)
    return {
        "taxa": names_in(group, posterior.taxa),
        "probability": share,
        "lower": float(lower),
        "upper": float(upper),
        "error": error,
        "runs": runs,
        "runs_differ": runs_differ(runs),
        "given": certain,
        "rests_on_hot_spots": split is not None and bool(hot_clades(reader, splits, [split])),
    }
