"""The list of moves, and one replica's settings and counts for each."""

import numpy as np

from bayescat.jit.structs import Row, Rows, Struct

# name -> tries per visit to a side, or from FIRST_GLOBAL_MOVE on, per sweep
WEIGHTS = {
    "branch_length": 0.4,
    "edge_realign": 0.1,
    "edge_plain": 0.04,
    "edge_guided": 0.1,
    "zone_rewrite": 1.0,
    "node_flip": 0.5,
    "node_retime": 1.0,
    "node_realign": 0.25,
    "node_guided": 0.07,
    "nni": 0.4,
    "spr_keep": 1.0,
    "spr_realign": 4.0,
    "spr_guided": 0.05,
    "tree_scale": 0.7,
    "gamma": 3.0,
    "r": 2.0,
    "size_first": 2.0,
    "size_second": 3.0,
    "rate_shape": 1.0,
    "kappa": 0.7,
    "exchangeabilities": 4.0,
    "pi": 1.5,
    "lambda": 1.0,
}
MOVE_NAMES = tuple(WEIGHTS)
(
    BRANCH_LENGTH, EDGE_REALIGN, EDGE_PLAIN, EDGE_GUIDED, ZONE_REWRITE,
    NODE_FLIP, NODE_RETIME, NODE_REALIGN, NODE_GUIDED, NNI, SPR_KEEP, SPR_REALIGN, SPR_GUIDED,
    TREE_SCALE, WALK_GAMMA, WALK_R, WALK_SIZE_FIRST, WALK_SIZE_SECOND, WALK_RATE_SHAPE, WALK_KAPPA,
    WALK_EXCHANGE, WALK_PI, GIBBS_LAMBDA,
) = range(len(WEIGHTS))  # fmt: skip
FIRST_NODE_MOVE, FIRST_GLOBAL_MOVE = NODE_FLIP, TREE_SCALE


class Move(Row):
    weight: float
    step: float  # used by the random walks only
    proposed: int
    accepted: int


class Tuning(Struct):
    moves: Rows[Move]
    window: int  # the usual width of a window, in residues
    margin: int  # the usual margin of a band

    gain: float  # how fast steps adapt; zero after warm-up

    def __init__(self) -> None:
        moves = Move.zeros(len(WEIGHTS))
        moves["weight"] = np.array(list(WEIGHTS.values()))
        moves["step"] = 0.5
        self.moves = moves
        self.window, self.margin = 48, 3
