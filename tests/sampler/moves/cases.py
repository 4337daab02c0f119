"""Which moves are tried under which models, and the exact draws that they start from.

Each test file has models of its own, so the files run side by side and no draws are made twice.
`make validate` repeats all the cases with far more draws.
"""

import functools

from bayescat.sampler.moves import hot_spots
from bayescat.sampler.sweep import MOVE_NAMES
from tests.support.invariance import Trial
from tests.support.models import make_model
from tests.support.studies import design

END_MOVES = ("flank", "overhang")


LOCAL_MOVES = [m for m in MOVE_NAMES[: MOVE_NAMES.index("tree_scale")] if m not in END_MOVES]


CASES = [
    *(("geometric", move) for move in LOCAL_MOVES),
    *(
        ("free", move)
        for move in ("tree_scale", "gamma", "r", "size_first", "kappa", "pi", "lambda")
    ),
    *(
        ("negative-binomial", m)
        for m in ("size_first", "size_second", "rate_shape", "exchangeabilities")
    ),
    *(
        ("tkf91", move)
        for move in ("edge_realign", "zone_rewrite", "node_flip", "node_retime", "spr_realign")
    ),
    ("tkf91", "spr_keep"),
    ("tkf91", "reach"),
    ("tkf91", "spr_leap"),
    ("tkf91", "spr_jump"),
    *((model, "ancestors") for model in ("geometric", "tkf91", "negative-binomial")),
    *(("power-law", move) for move in ("size_first", "edge_realign", "edge_guided")),
    *(("geometric-mixture", move) for move in ("size_first", "size_second", "size_third")),
    ("geometric-mixture", "edge_realign"),
    ("geometric-mixture", "node_within"),
    *(("frame", move) for move in ("size_first", "size_second", "edge_realign", "zone_divide")),
]


# The importance sampler knows only nucleotides with gamma rates, so these have no heated trial.
SITE_CASES = [
    *(("free-rates", move) for move in ("invariant", "category_weights", "category_steps")),
    *(("codon", move) for move in ("omega", "pi", "node_retime")),
    *(("selection", m) for m in ("omega_0", "omega_2", "class_weights", "positive_selection")),
    ("selection-absent", "positive_selection"),
    ("multiple-hits", "multiple_hits"),
    ("tied-rates", "exchangeabilities"),
    *(("own-profile", move) for move in ("class_weights", "pi")),
    *(("profiles", move) for move in ("ancestors", "spr_realign", "node_realign")),
]


STUDY_CASES = [
    *(("absent", m) for m in ("branch_length", "nni", "spr_keep", "spr_realign", "node_retime")),
    *(("absent", m) for m in ("spr_leap", "spr_jump")),
    *(("no-whole-locus", m) for m in ("spr_realign", "spr_guided", "spr_leap")),
    *((name, "scale") for name in ("two-fixed", "longest-branches", "selection-absent")),
    *(("free-absent", m) for m in ("tree_scale", "scale", "gamma", "r", "kappa", "pi", "lambda")),
    *(("open", m) for m in ("flank", "overhang", "spr_keep", "edge_realign", "ancestors")),
    *(("open-absent", m) for m in ("flank", "overhang", "nni", "spr_jump")),
]


HOT_MOVES = [move.name for move in hot_spots.MOVES]
HOT_CASES = [
    *(
        ("hot", move)
        for move in (*LOCAL_MOVES, *HOT_MOVES, "ancestors", "tree_scale", "size_first")
    ),
    *(("hot-tkf91", move) for move in ("node_retime", "spr_realign", "zone_rewrite")),
    *(("hot-absent", m) for m in ("nni", "spr_realign", "spr_jump", "scale", "hot_spread")),
    *(("hot-open-holes", move) for move in END_MOVES),
]
HOLE_CASES = [
    *(("holes", move) for move in (*END_MOVES, "spr_realign", "ancestors")),
    *((name, move) for name in ("open-holes", "auto") for move in END_MOVES),
]


# Long enough for a band to exclude something, which rules out the heated trial.
BANDED_MOVES = (
    "edge_realign",
    "node_retime",
    "node_realign",
    "spr_realign",
    "spr_leap",
    "spr_jump",
    "ancestors",
)


def _hot_trial(name, beta, count):
    """The cold rate is low, or nearly every history would be discarded."""
    options = {"indel_rates": "hotspots", "indel_rate": 0.1, "length": 6 if beta == 1 else 3}
    if name in ("", "tkf91"):
        return Trial(make_model(name or "geometric", **options), beta, count, seed=1)
    return Trial(design(name, **options | {"length": 8}), beta, count // 3, seed=1)


@functools.cache
def trial(name, beta, count=None):
    count = count or (2000 if name in ("geometric", "hot") else 1200)
    if name.startswith("hot"):
        return _hot_trial(name.removeprefix("hot").removeprefix("-"), beta, count)
    if name in ("holes", "open-holes", "auto"):
        return Trial(design(name, length=10), beta, count // 2, seed=1)
    if name == "banded":
        return Trial(make_model(length=30, indel_rate=0.1), beta, count, seed=1, windows=(24, 0))
    if name == "free-absent":
        return Trial(design("absent", indel_rate=0.05, free_gamma=True), beta, count // 2, seed=1)
    if name == "selection-absent":
        return Trial(design(name, indel_rate=0.05, free_gamma=True), beta, count // 4, seed=1)
    if name == "longest-branches":  # which press against their limit
        return Trial(design("two-fixed", gamma=0.05), beta, count, seed=1)
    if name in ("absent", "open", "open-absent", "no-whole-locus", "two-fixed"):
        return Trial(design(name), beta, count // 2, seed=1)
    length = 6 if beta == 1 else 3
    if name == "geometric-mixture":
        return Trial(make_model(length=length, indel_size=name), beta, count, seed=1)
    if name in ("codon", "selection", "multiple-hits", "profiles", "own-profile"):
        count //= 4
    if name == "free":
        return Trial(
            make_model(length=length, indel_rate=0.05, free_gamma=True), beta, count, seed=1
        )
    return Trial(make_model(name, length=length), beta, count, seed=1)
