"""One sweep: a tour of the tree with local moves at each side, then the global moves."""

from bayescat.jit.compile import kernel
from bayescat.model.parameters import (
    EXCHANGES,
    GAMMA,
    KAPPA,
    PI,
    RATE_SHAPE,
    SIZE_FIRST,
    SIZE_SECOND,
    R,
)
from bayescat.model.random import below, uniform
from bayescat.model.tree import turn
from bayescat.sampler import tuning
from bayescat.sampler.chain import Chain
from bayescat.sampler.locus import log_likelihood
from bayescat.sampler.moves.edge import realign_edge, resimulate_edge
from bayescat.sampler.moves.lengths import scale_branch, scale_tree
from bayescat.sampler.moves.nni import interchange
from bayescat.sampler.moves.node import resample_node
from bayescat.sampler.moves.parameters import draw_indel_rate, walk_parameter, walk_simplex
from bayescat.sampler.moves.spr import regraft
from bayescat.sampler.moves.zone import rewrite_zones

_WALKED = (GAMMA, R, SIZE_FIRST, SIZE_SECOND, RATE_SHAPE, KAPPA)  # in the order of their moves


@kernel
def _try_moves(chain: Chain, side: int, first: int, stop: int) -> None:
    for move in range(first, stop):
        chain.move = move
        for _ in range(int(chain.tuning.moves[move].weight + uniform(chain.stream))):
            if move == tuning.BRANCH_LENGTH:
                scale_branch(chain, side)
            elif move == tuning.EDGE_REALIGN:
                realign_edge(chain, side)
            elif move <= tuning.EDGE_GUIDED:
                resimulate_edge(chain, side)
            elif move == tuning.ZONE_REWRITE:
                rewrite_zones(chain, side)
            elif move <= tuning.NODE_GUIDED:
                resample_node(chain, side)
            elif move == tuning.NNI:
                interchange(chain, side)
            elif move <= tuning.SPR_GUIDED:
                regraft(chain, side)
            elif move == tuning.TREE_SCALE:
                scale_tree(chain)
            elif move <= tuning.WALK_KAPPA:
                walk_parameter(chain, _WALKED[move - tuning.WALK_GAMMA])
            elif move == tuning.WALK_EXCHANGE:
                walk_simplex(chain, EXCHANGES.first, EXCHANGES.stop)
            elif move == tuning.WALK_PI:
                walk_simplex(chain, PI, len(chain.parameters))
            else:
                draw_indel_rate(chain)


@kernel
def sweep(chain: Chain) -> None:
    """Visit as many sides as the tree has, each next to the last, so that few profiles go stale.

    The order depends on a topology that the moves change, and is still valid: take the current side
    as part of the state, uniform and independent of the rest. Each move keeps it and is reversible
    given it, and the step to the next side is a permutation of the sides.
    """
    tree = chain.tree
    side = below(chain.stream, len(tree.mate))
    for _ in range(len(tree.mate)):
        stop = tuning.FIRST_NODE_MOVE if side < tree.taxa else tuning.FIRST_GLOBAL_MOVE
        _try_moves(chain, side, 0, stop)
        side = turn(tree, tree.mate[side])
    chain.log_likelihood = log_likelihood(chain.locus, side, tree.length[side])
    _try_moves(chain, side, tuning.FIRST_GLOBAL_MOVE, len(chain.tuning.moves))
