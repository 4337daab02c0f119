"""A route on a locus that has every taxon, and what is carried along it."""

from bayescat.jit.compile import kernel
from bayescat.jit.views import Ints
from bayescat.model.alignment import Alignment, apply_event, copy_alignment
from bayescat.model.history import History, add_events, index_zones, reset_history
from bayescat.model.surgery import join
from bayescat.model.tree import third_side
from bayescat.sampler.aligning.junction import set_junction, set_profile
from bayescat.sampler.chain import Chain
from bayescat.sampler.locus import arm_of, profile_at
from bayescat.sampler.profiles import Arm, combine
from bayescat.sampler.rearranging.routes import Route


@kernel
def trace_route(chain: Chain, route: Route, trail: Ints) -> Route:
    """The same route on the locus's own tree. Fills `trail`, `passed` and `old_path`."""
    own, work, histories = chain.projection.own, chain.regraft_work, chain.locus.histories
    behind, ahead, lengths = own[route.behind], own[route.ahead], chain.tree.length
    reset_history(work.passed, histories[ahead].source)
    for step in range(route.steps):
        work.trail[step] = onward = own[trail[step]]
        if step < route.steps - 1:
            add_events(work.passed, histories[onward], 0, histories[onward].count)
    cut = lengths[behind] / (lengths[behind] + lengths[ahead])
    join(histories[behind], histories[ahead], cut, work.old_path)
    index_zones(work.old_path)
    side, target = own[route.side], own[route.target]
    return Route(side, behind, ahead, route.steps, target, route.cut, route.log_choice)


@kernel
def load_new_node(chain: Chain, route: Route, pick: float) -> None:
    """Carry the pruned tree's profile along the trail to the cut, without touching the caches."""
    tree, locus, work, ahead = chain.tree, chain.locus, chain.regraft_work, route.ahead
    carried, path = profile_at(locus, route.behind), work.old_path
    model, length = locus.substitution, tree.length[route.behind] + tree.length[ahead]
    for step in range(route.steps):
        onward = work.trail[step]
        aside = tree.mate[third_side(tree, ahead, onward)]
        passed = work.old_node if (route.steps - step) % 2 else work.new_node  # in turns
        profile_at(locus, aside)
        arriving = Arm(carried, 0, length, path.alignment)
        combine(model, arriving, arm_of(locus, aside), passed.profile)
        carried, path, length = passed.profile, locus.histories[onward], tree.length[onward]
        ahead = tree.mate[onward]
    node, cut = work.new_node, route.cut
    set_junction(node, path, cut, pick, chain.stream, work.spare)
    set_profile(
        node, model, carried, profile_at(locus, ahead), (cut * length, (1.0 - cut) * length)
    )


@kernel
def _pass_through(alignment: Alignment, history: History, back: bool) -> None:
    for k in range(history.count):
        event = history.events[history.count - 1 - k if back else k]
        apply_event(alignment, event.position, -event.change if back else event.change)


@kernel
def implied_alignment(
    chain: Chain, pendant: History, leaving: History, entering: History, back: bool
) -> Alignment:
    """Of the pendant's source with the node at the route's other end.

    `leaving` and `entering` run from the ends of `work.passed` to the two nodes.
    """
    guide = chain.aligner.alignment
    copy_alignment(pendant.alignment, guide)
    _pass_through(guide, leaving, True)
    _pass_through(guide, chain.regraft_work.passed, back)
    _pass_through(guide, entering, False)
    return guide
