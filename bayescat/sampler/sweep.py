"""One sweep: a tour of the tree with local moves at each side, then the global moves."""

from collections.abc import Callable, Sequence

from bayescat.jit.compile import kernel
from bayescat.model.random import below, uniform
from bayescat.model.tree import turn
from bayescat.sampler.chain import Chain
from bayescat.sampler.locus import log_likelihood
from bayescat.sampler.moves import edge, lengths, nni, node, parameters, spr, zone
from bayescat.sampler.tuning import Move

EDGE_MOVES = (lengths.BRANCH_LENGTH, *edge.MOVES, zone.rewrite_zones)
NODE_MOVES = (*node.MOVES, nni.interchange, *spr.MOVES)
GLOBAL_MOVES = (lengths.TREE_SCALE, *parameters.MOVES)
MOVES = (*EDGE_MOVES, *NODE_MOVES, *GLOBAL_MOVES)
MOVE_NAMES = tuple(own.name for own in MOVES)


def _in_turn(moves: Sequence[Move]) -> Callable[[Chain, int], None]:
    """One kernel that tries each move as often as its weight says."""
    dial, attempt = MOVES.index(moves[0]), moves[0].attempt
    rest = _in_turn(moves[1:]) if moves[1:] else kernel(lambda _chain, _side: None)

    @kernel
    def try_moves(chain: Chain, side: int) -> None:
        chain.tuning.current = dial
        for _ in range(int(chain.tuning.dials[dial].weight + uniform(chain.stream))):
            attempt(chain, side)
        rest(chain, side)

    return try_moves


_try_edge, _try_node, _try_global = map(_in_turn, (EDGE_MOVES, NODE_MOVES, GLOBAL_MOVES))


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
        _try_edge(chain, side)
        if side >= tree.taxa:
            _try_node(chain, side)
        side = turn(tree, tree.mate[side])
    chain.log_likelihood = log_likelihood(chain.locus, side, tree.length[side])
    _try_global(chain, side)
