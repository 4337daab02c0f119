"""`sum_alignments` for several sources at once, one in each lane, with the very same bits."""

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, aligned_zeros, load, spread, store
from bayescat.jit.structs import Struct
from bayescat.jit.views import Floats, Floats2, Floats3, Ints
from bayescat.sampler.ancestry.pairs import Pair, band_diagonals


class Bundle(Struct):
    count: int
    sources: Ints  # how many residues each has
    ratios: Floats3  # [source residue, target letter, lane]
    inside: Floats2  # [diagonal + the longest source, lane]: 1 within that lane's band
    matched: Floats2  # these three hold one row of the table: [target residues used, lane]
    lost: Floats2
    total: Floats2
    sums: Floats

    def __init__(self, widest: int, states: int) -> None:
        self.sources, self.sums = np.zeros(LANES, np.int64), np.zeros(LANES)
        self.ratios = aligned_zeros(widest, states, LANES)
        self.inside = aligned_zeros(2 * widest + 1, LANES)
        self.matched, self.lost, self.total = aligned_zeros(3, widest + 1, LANES)


@kernel
def set_source(bundle: Bundle, lane: int, pair: Pair) -> None:
    """The pair's source becomes the bundle's last."""
    bundle.sources[lane], bundle.count = pair.source, lane + 1
    for residue in range(pair.source):
        for state in range(len(pair.ratios[residue])):
            bundle.ratios[residue, state, lane] = pair.ratios[residue, state]


@kernel
def _set_bands(bundle: Bundle, pair: Pair) -> tuple[int, int, int]:
    """Returns the longest source, and the outermost diagonals of any band."""
    shortest = longest = bundle.sources[0]
    for lane in range(bundle.count):
        shortest, longest = min(shortest, bundle.sources[lane]), max(longest, bundle.sources[lane])
    lowest = max(band_diagonals(longest, pair.target, pair.margin)[0], -longest)
    highest = min(band_diagonals(shortest, pair.target, pair.margin)[1], pair.target)
    for diagonal in range(lowest, highest + 1):
        store(bundle.inside[diagonal + longest], 0, spread(0.0))
    for lane in range(bundle.count):
        low, high = band_diagonals(bundle.sources[lane], pair.target, pair.margin)
        for diagonal in range(max(low, lowest), min(high, highest) + 1):
            bundle.inside[diagonal + longest, lane] = 1.0
    return longest, lowest, highest


@kernel
def sum_bundle(bundle: Bundle, pair: Pair) -> None:
    """Fill `sums`, for the pair's target, gap weights and margin."""
    longest, lowest, highest = _set_bands(bundle, pair)
    opening, extension, letters, nothing = pair.opening, pair.extension, pair.letters, spread(0.0)
    matches, losses, totals, bands = bundle.matched, bundle.lost, bundle.total, bundle.inside
    for j in range(pair.target + 1):
        store(matches[j], 0, nothing)
        store(losses[j], 0, nothing)
        store(totals[j], 0, nothing)
    for i in range(longest + 1):
        first, ratios = max(i + lowest, 0), bundle.ratios[max(i - 1, 0)]
        matched = lost = gained = nothing
        corner = load(totals[first - 1], 0) if first else nothing
        for j in range(first, min(i + highest, pair.target) + 1):
            inside = load(bands[j - i + longest], 0)
            gained = ((matched + lost) * opening + gained * extension) * inside
            lost = (load(matches[j], 0) * opening + load(losses[j], 0) * extension) * inside
            matched = corner * load(ratios[letters[j - 1]], 0) if j else inside * (1.0 * (i == 0))
            corner = load(totals[j], 0)
            store(matches[j], 0, matched)
            store(losses[j], 0, lost)
            store(totals[j], 0, matched + lost + gained)
        for lane in range(bundle.count):
            if bundle.sources[lane] == i:
                bundle.sums[lane] = totals[pair.target, lane]
