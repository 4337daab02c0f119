"""How the pair HMM sees hot spots: a gap is cheaper after a column that is likely to be hot.

A cell of its table stands for a column that joins a residue of the node with one of the source.
"""

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, Lanes, aligned_zeros, first, keep, load, multiply_add, store
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats2
from bayescat.sampler.likelihood.anchors import Anchors, bounded_odds, prior_chances

_HALF_CHANCE, _ODDS, _SCALE = range(3)


class Heat(Struct):
    is_present: int
    extra: float  # the hot factor, less 1
    node: (
        Floats2  # for each anchor: half its prior chance, its evidence as odds, and 1 ÷ its factor
    )
    source: Floats2

    def __init__(self, residues: int) -> None:
        self.node, self.source = aligned_zeros(2, 3, (residues // LANES + 4) * LANES)


@kernel
def _load_side(anchors: Anchors, out: Floats2) -> None:
    for i in range(0, anchors.count + LANES, LANES):  # a block of cells may start at the last
        inside, start = anchors.count - i, min(i, anchors.count)
        chances = prior_chances(anchors.hot, keep(load(anchors.reads, start), inside, 0.0))
        odds = bounded_odds(keep(load(anchors.evidence, start), inside, 0.0))
        store(out[_HALF_CHANCE], i, 0.5 * chances)
        store(out[_ODDS], i, odds)
        store(out[_SCALE], i, 1.0 / multiply_add(chances, odds, 1.0 - chances))


@kernel
def load_heat(heat: Heat, node: Anchors, source: Anchors) -> None:
    heat.is_present, heat.extra = source.hot.present, source.hot.factor - 1.0
    if heat.is_present:
        _load_side(node, heat.node)
        _load_side(source, heat.source)


@kernel
def heat_of_cells(heat: Heat, row: int, column: int) -> tuple[Lanes, Lanes]:
    """What joining each pair multiplies the density by, and the mean factor of a gap after it."""
    node, source = heat.node, heat.source
    chances = load(source[_HALF_CHANCE], column) + node[_HALF_CHANCE, row]
    if_hot = chances * load(source[_ODDS], column) * node[_ODDS, row]
    factors = if_hot + (1.0 - chances)
    joining = factors * load(source[_SCALE], column) * node[_SCALE, row]
    return joining, multiply_add(if_hot / factors, heat.extra, 1.0)


@kernel
def gap_factor(heat: Heat, row: int, column: int) -> float:
    """The second of `heat_of_cells`, for one cell."""
    return first(heat_of_cells(heat, row, column)[1]) if heat.is_present else 1.0
