"""Nearest-neighbour interchange across an edge with no events."""

from bayescat.model.random import chance
from bayescat.model.tree import third_side, turn
from bayescat.sampler.chain import Chain, accept
from bayescat.sampler.locus import arm_of, forget_edge, log_likelihood, set_edge
from bayescat.sampler.profiles import combine, emit, joint_log_likelihood
from bayescat.sampler.tuning import move


@move("nni", 0.4)
def interchange(chain: Chain, side: int) -> None:
    """Exchange a subtree at each end of the edge, each with its branch and history.

    Both ends have the same sequence, so no history changes. The same exchange is the reverse, and
    the ratio is that of the heated likelihoods.
    """
    tree, locus, work = chain.tree, chain.locus, chain.regraft_work
    mate, other = tree.mate, tree.mate[side]
    if other < tree.taxa or locus.histories[side].count > 0 or chain.priors.fixed_topology:
        return
    here, there = turn(tree, side), turn(tree, other)
    if chance(chain.stream, 0.5):
        there = turn(tree, there)
    leaving, coming = mate[here], mate[there]
    before = log_likelihood(locus, side, tree.length[side])  # makes the four subtrees fresh
    model, node, other_node = locus.substitution, work.old_node.profile, work.new_node.profile
    staying, across = mate[third_side(tree, side, here)], mate[third_side(tree, other, there)]
    combine(model, arm_of(locus, coming), arm_of(locus, staying), node)
    combine(model, arm_of(locus, leaving), arm_of(locus, across), other_node)
    emit(model, node, 0, node.residues, tree.length[side], chain.aligner.emitter)
    after = joint_log_likelihood(chain.aligner.emitter, other_node, locus.histories[side].alignment)
    if accept(chain, chain.beta * (after - before)):
        forget_edge(locus, here)
        forget_edge(locus, there)
        set_edge(locus, leaving, there, tree.length[leaving], locus.histories[leaving])
        set_edge(locus, coming, here, tree.length[coming], locus.histories[coming])
