"""A route on a locus's own tree, and what is carried along it."""

from bayescat.jit.compile import kernel
from bayescat.jit.views import Ints
from bayescat.model.indels.alignment import Alignment, apply_event, copy_alignment
from bayescat.model.indels.history import History, add_events, index_zones, reset_history
from bayescat.model.indels.surgery import join
from bayescat.model.tree import Edge, edge_like, third_side
from bayescat.sampler.aligning.junction import set_junction, set_profile
from bayescat.sampler.likelihood.partials import Arm, combine
from bayescat.sampler.rearranging.routes import Route
from bayescat.sampler.state.chain import Chain
from bayescat.sampler.state.locus import arm_of, profile_at


@kernel
def own_route(chain: Chain, route: Route, trail: Ints) -> Route:
    """The same route on the tree of a locus that has every taxon. Fills its `trail`."""
    own = chain.projection.own
    for step in range(route.steps):
        chain.regraft_work.trail[step] = own[trail[step]]
    side, behind, ahead = own[route.side], own[route.behind], own[route.ahead]
    return Route(side, behind, ahead, route.steps, own[route.target], route.cut, route.log_choice)


@kernel
def planned_route(chain: Chain, log_choice: float) -> Route:
    """The route in a locus's own plan, which must pass a node. Fills its `trail`."""
    tree, plan, trail = chain.tree, chain.projection.plan, chain.regraft_work.trail
    mate, steps, behind = tree.mate, plan.count - 3, plan.sides[0]
    side = mate[plan.sides[steps + 1]]
    ahead = facing = mate[third_side(tree, side, mate[behind])]
    for step in range(steps):
        trail[step] = third_side(tree, facing, mate[plan.sides[step + 1]])
        facing = mate[trail[step]]
    cut = plan.spine[steps + 1] / (plan.spine[steps + 1] + plan.lengths[steps + 2])
    return Route(side, behind, ahead, steps, trail[steps - 1], cut, log_choice)


@kernel
def trace_route(chain: Chain, route: Route) -> Route:
    """Fill `passed` and `old_path` for a route on the locus's own tree, and return it."""
    work, histories, lengths = chain.regraft_work, chain.locus.histories, chain.tree.length
    reset_history(work.passed, histories[route.ahead].source)
    for step in range(route.steps - 1):
        passed = histories[work.trail[step]]
        add_events(work.passed, passed, 0, passed.count)
    cut = lengths[route.behind] / (lengths[route.behind] + lengths[route.ahead])
    join(histories[route.behind], histories[route.ahead], cut, work.old_path)
    index_zones(work.old_path)
    return route


@kernel
def load_new_node(chain: Chain, route: Route, pick: float) -> None:
    """Carry the pruned tree's profile along the trail to the cut, without touching the caches."""
    tree, locus, work, ahead = chain.tree, chain.locus, chain.regraft_work, route.ahead
    carried, path = profile_at(locus, route.behind), work.old_path
    model, length = locus.substitution, tree.length[route.behind] + tree.length[ahead]
    spine = chain.projection.plan.foreground
    for step in range(route.steps):
        onward = work.trail[step]
        aside = tree.mate[third_side(tree, ahead, onward)]
        passed = work.old_node if (route.steps - step) % 2 else work.new_node  # in turns
        profile_at(locus, aside)
        edge = Edge(length, spine[step + 1] if step else tree.foreground[route.behind])
        combine(model, Arm(carried, 0, edge, path.alignment), arm_of(locus, aside), passed.profile)
        carried, path, length = passed.profile, locus.histories[onward], tree.length[onward]
        ahead = tree.mate[onward]
    node, cut = work.new_node, route.cut
    set_junction(node, path, cut, pick, chain.stream, work.spare)
    edges = Edge(cut * length, spine[route.steps + 1]), edge_like(tree, ahead, (1.0 - cut) * length)
    set_profile(node, model, carried, profile_at(locus, ahead), edges)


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
