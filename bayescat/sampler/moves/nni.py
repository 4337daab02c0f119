"""Nearest-neighbour interchange."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.random import chance
from bayescat.model.tree import connect, third_half_edge, turn
from bayescat.sampler.adaptation.tuning import move
from bayescat.sampler.moves.choosing import count_candidates, follows_up, judge_candidate
from bayescat.sampler.rearranging.constraints import admit_plan
from bayescat.sampler.rearranging.plan import add_subtree, begin_plan
from bayescat.sampler.rearranging.priorities import interchange_key, priority
from bayescat.sampler.state.study import NO_LOCUS, StudyState, adopt_plan, project_all, weigh_plan


@kernel
def _exchange(study: StudyState, half_edge: int) -> None:
    tree, plan = study.tree, study.plan
    mate, length, other = tree.mate, tree.length, tree.mate[half_edge]
    here, there = turn(tree, half_edge), turn(tree, other)
    if chance(study.stream, 0.5):
        there = turn(tree, there)
    leaving, coming = mate[here], mate[there]
    staying = mate[third_half_edge(tree, half_edge, here)]
    across = mate[third_half_edge(tree, other, there)]
    key = interchange_key(study.priorities, tree, staying, leaving, coming)
    if not follows_up(study, priority(study.priorities, key)):
        return
    begin_plan(plan, False)
    add_subtree(plan, staying, length[staying], 0.0)
    add_subtree(plan, coming, length[coming], 0.0)
    add_subtree(plan, leaving, length[leaving], length[half_edge])
    add_subtree(plan, across, length[across], 0.0)
    if not admit_plan(study.constraints, plan):
        return
    if judge_candidate(study, key, 1.0, weigh_plan(study, NO_LOCUS), -np.inf):
        adopt_plan(study)
        connect(tree, leaving, there, length[leaving])
        connect(tree, coming, here, length[coming])
        project_all(study)


@move("nni", 0.3)
def interchange(study: StudyState, half_edge: int) -> None:
    """Exchange a subtree at each end of the edge, so that ((A,B),(C,D)) becomes ((A,C),(B,D)).

    Each locus keeps its tips' alignment, and redraws which residues the two inner nodes have. The
    same exchange is the reverse, and the ratio is the product of the loci's.
    """
    if study.tree.mate[half_edge] >= study.tree.taxa and not study.fixed_topology:
        for _ in range(count_candidates(study, 1.0)):
            _exchange(study, half_edge)
