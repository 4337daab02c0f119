"""Which changes of topology are worth trying, as one replica learns it in warm-up.

Most rearrangements are hopeless every time, and a few are plausible but seldom accepted. A *key*
names a kind of move and a pair of trees, the same from either, so its *priority* cancels from the
acceptance ratio.
"""

import base64
import math
import zlib
from typing import Any

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Row, Rows, Struct
from bayescat.jit.views import Ints
from bayescat.model.tree import Tree, neighbours
from bayescat.sampler.rearranging.routes import Route

LOWEST, HIGHEST = 0.1, 10.0  # priorities; that of an unknown key is 1
INTERCHANGE, KEEPING, REALIGNING, LEAPING = range(4)  # kinds of move
_WAYS, _ROWS_A_TAXON = 4, 256  # a key may lie in any of a few neighbouring rows
_PRIME, _MULTIPLIER = 2**31 - 1, 48271
_UNKNOWN, _WORST, _LONGEST = -1, -1000, 10**9
_PLAUSIBLE, _FALL = -3.0, 4.0  # below this log ratio, priority falls by a factor of e every so many
_DOUBT = 12.0  # how much better than a single try the next may be
_ENOUGH = 0.05  # a change that is made so many times a sweep needs no help


class TopologyChange(Row):
    key: int  # zero if the row is vacant
    tries: int
    sweeps: int  # that those would have taken at a priority of 1
    accepted: int
    best: int  # the highest log ratio seen, up to zero


class Priorities(Struct):
    table: Rows[TopologyChange]
    learning: int
    searching: int  # early in warm-up, when a long branch may still be far from its place
    codes: Ints  # for each half-edge, a hash of the taxa behind it

    def __init__(self, taxa: int) -> None:
        self.table, self.codes = blank_table(taxa), np.zeros(4 * taxa - 6, np.int64)
        self.codes[:taxa] = taxon_codes(taxa)


def taxon_codes(taxa: int) -> list[int]:
    """The code of a set of taxa is the exclusive or of theirs."""
    return list((np.random.PCG64(0).random_raw(taxa) >> np.uint64(33)).tolist())


def blank_table(taxa: int) -> Any:
    return TopologyChange.zeros(_ROWS_A_TAXON * taxa)


def table_as_text(table: Any) -> str:
    return base64.b64encode(zlib.compress(table.view(np.int64).astype("<i4"), 1)).decode()


def table_from_text(text: str) -> Any:
    words = np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4")
    return words.astype(np.int64).view(TopologyChange.dtype)


@kernel
def hash_half_edges(priorities: Priorities, tree: Tree, outwards: Ints) -> None:
    codes = priorities.codes
    for k in range(len(outwards)):
        half_edge = tree.mate[outwards[len(outwards) - 1 - k]]
        if half_edge >= tree.taxa:
            one, other = neighbours(tree, half_edge)
            codes[half_edge] = codes[one] ^ codes[other]
    everyone = codes[0] ^ codes[tree.mate[0]]
    for k in range(len(outwards)):
        codes[outwards[k]] = everyone ^ codes[tree.mate[outwards[k]]]


@kernel
def _key(kind: int, pendant: int, rest: int, one: int, other: int) -> int:
    """Of a pendant and two edges of the rest, each given by the taxa on either of its sides."""
    edges = min(one, one ^ rest) + min(other, other ^ rest)
    return (edges * _MULTIPLIER + pendant + kind) % _PRIME + 1


@kernel
def interchange_key(priorities: Priorities, tree: Tree, staying: int, old: int, new: int) -> int:
    """Where a subtree changes its sister. Each is given by the half-edge that it lies behind."""
    codes = priorities.codes
    everyone = codes[0] ^ codes[tree.mate[0]]
    return _key(INTERCHANGE, 0, everyone, codes[staying] ^ codes[old], codes[staying] ^ codes[new])


@kernel
def _regraft_key(
    priorities: Priorities, tree: Tree, kind: int, half_edge: int, start: int, end: int
) -> int:
    """For the pendant beyond `half_edge`, between the edges of two half-edges that face it."""
    codes = priorities.codes
    return _key(kind, codes[tree.mate[half_edge]], codes[half_edge], codes[start], codes[end])


@kernel
def route_key(priorities: Priorities, tree: Tree, kind: int, route: Route) -> int:
    end = tree.mate[route.target]
    return _regraft_key(priorities, tree, kind, route.half_edge, route.behind, end)


@kernel
def _first_row(priorities: Priorities, key: int) -> int:
    return key % (len(priorities.table) // _WAYS) * _WAYS


@kernel
def _find(priorities: Priorities, key: int) -> int:
    first = _first_row(priorities, key)
    for row in range(first, first + _WAYS):
        if priorities.table[row].key == key:
            return row
    return _UNKNOWN


@kernel
def priority(priorities: Priorities, key: int) -> float:
    row = _find(priorities, key)
    if row == _UNKNOWN:
        return 1.0
    change = priorities.table[row]
    hope = change.best + _DOUBT / math.sqrt(change.tries)
    need = min(max(_ENOUGH * change.sweeps / (change.accepted + 1.0), 1.0), HIGHEST)
    return max(min(HIGHEST * math.exp((hope - _PLAUSIBLE) / _FALL), need), LOWEST)


@kernel
def walk_priority(
    priorities: Priorities, tree: Tree, kind: int, route: Route, trail: Ints
) -> float:
    """An unknown route is as poor as the worst of its parts that begin or end where it does."""
    key, least, end = route_key(priorities, tree, kind, route), 1.0, tree.mate[route.target]
    if _find(priorities, key) != _UNKNOWN:
        return priority(priorities, key)
    for step in range(route.steps - 1):
        passed = tree.mate[trail[step]]
        outward = _regraft_key(priorities, tree, kind, route.half_edge, route.behind, passed)
        onward = _regraft_key(priorities, tree, kind, route.half_edge, passed, end)
        least = min(least, priority(priorities, outward), priority(priorities, onward))
    return least


@kernel
def remember(
    priorities: Priorities, key: int, rate: float, log_ratio: float, accepted: bool
) -> None:
    """`rate` is the tries a sweep at a priority of 1. A new key ousts the least tried one near."""
    if not (priorities.learning and log_ratio > -np.inf):
        return
    table, row = priorities.table, _find(priorities, key)
    if row == _UNKNOWN:
        row = first = _first_row(priorities, key)
        for other in range(first, first + _WAYS):
            row = other if table[other].tries < table[row].tries else row
        change = table[row]
        change.key, change.tries, change.sweeps, change.accepted, change.best = key, 0, 0, 0, _WORST
    change = table[row]
    change.tries += 1
    change.sweeps = int(min(change.sweeps + 0.5 + 1.0 / rate, _LONGEST))
    change.accepted += accepted
    change.best = max(change.best, int(min(max(log_ratio, _WORST), 0.0)))
