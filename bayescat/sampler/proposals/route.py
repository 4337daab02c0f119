"""A route on a locus's own tree, and what is carried along it."""

from bayescat.jit.compile import kernel
from bayescat.jit.views import Ints
from bayescat.model.indels.alignment import PairAlignment, apply_event, copy_alignment
from bayescat.model.indels.history import History, add_events, index_zones, reset_history
from bayescat.model.indels.surgery import join
from bayescat.model.tree import Edge, edge_like, third_half_edge
from bayescat.sampler.aligning.junction import set_junction, set_partials
from bayescat.sampler.likelihood.partials import Child, combine
from bayescat.sampler.rearranging.routes import Route
from bayescat.sampler.state.locus import LocusState, as_child, partials_at


@kernel
def matching_route(locus: LocusState, route: Route, trail: Ints) -> Route:
    """The same route on the tree of a locus that has every taxon. Fills its `trail`."""
    matching = locus.projection.matching
    for step in range(route.steps):
        locus.regraft_work.trail[step] = matching[trail[step]]
    half_edge = matching[route.half_edge]
    behind, ahead = matching[route.behind], matching[route.ahead]
    target = matching[route.target]
    return Route(half_edge, behind, ahead, route.steps, target, route.cut, route.log_choice)


@kernel
def planned_route(locus: LocusState, log_choice: float) -> Route:
    """The route in a locus's own plan, which must pass a node. Fills its `trail`."""
    tree, plan, trail = locus.tree, locus.projection.plan, locus.regraft_work.trail
    mate, steps, behind = tree.mate, plan.count - 3, plan.half_edges[0]
    half_edge = mate[plan.half_edges[steps + 1]]
    ahead = facing = mate[third_half_edge(tree, half_edge, mate[behind])]
    for step in range(steps):
        trail[step] = third_half_edge(tree, facing, mate[plan.half_edges[step + 1]])
        facing = mate[trail[step]]
    cut = plan.spine[steps + 1] / (plan.spine[steps + 1] + plan.lengths[steps + 2])
    return Route(half_edge, behind, ahead, steps, trail[steps - 1], cut, log_choice)


@kernel
def trace_route(locus: LocusState, route: Route) -> Route:
    """Fill `passed` and `old_path` for a route on the locus's own tree, and return it."""
    work, histories, lengths = locus.regraft_work, locus.histories, locus.tree.length
    reset_history(work.passed, histories[route.ahead].source)
    for step in range(route.steps - 1):
        passed = histories[work.trail[step]]
        add_events(work.passed, passed, 0, passed.count)
    cut = lengths[route.behind] / (lengths[route.behind] + lengths[route.ahead])
    join(histories[route.behind], histories[route.ahead], cut, work.old_path)
    index_zones(work.old_path)
    return route


@kernel
def load_new_node(locus: LocusState, route: Route, pick: float) -> None:
    """Carry the pruned tree's partials along the trail to the cut, without touching the caches."""
    tree, work, ahead = locus.tree, locus.regraft_work, route.ahead
    carried, path = partials_at(locus, route.behind), work.old_path
    model, length = locus.substitution, tree.length[route.behind] + tree.length[ahead]
    spine = locus.projection.plan.foreground
    for step in range(route.steps):
        onward = work.trail[step]
        aside = tree.mate[third_half_edge(tree, ahead, onward)]
        passed = work.old_node if (route.steps - step) % 2 else work.new_node  # in turns
        partials_at(locus, aside)
        edge = Edge(length, spine[step + 1] if step else tree.foreground[route.behind])
        behind = Child(carried, 0, edge, path.alignment)
        combine(model, behind, as_child(locus, aside), passed.partials)
        carried, path, length = passed.partials, locus.histories[onward], tree.length[onward]
        ahead = tree.mate[onward]
    node, cut = work.new_node, route.cut
    set_junction(node, path, cut, pick, locus.stream, work.spare)
    edges = Edge(cut * length, spine[route.steps + 1]), edge_like(tree, ahead, (1.0 - cut) * length)
    set_partials(node, model, carried, partials_at(locus, ahead), edges)


@kernel
def _pass_through(alignment: PairAlignment, history: History, back: bool) -> None:
    for k in range(history.count):
        event = history.events[history.count - 1 - k if back else k]
        apply_event(alignment, event.position, -event.change if back else event.change)


@kernel
def implied_alignment(
    locus: LocusState, pendant: History, leaving: History, entering: History, back: bool
) -> PairAlignment:
    """Of the pendant's source with the node at the route's other end.

    `leaving` and `entering` run from the ends of `work.passed` to the two nodes.
    """
    guide = locus.aligner.alignment
    copy_alignment(pendant.alignment, guide)
    _pass_through(guide, leaving, True)
    _pass_through(guide, locus.regraft_work.passed, back)
    _pass_through(guide, entering, False)
    return guide
