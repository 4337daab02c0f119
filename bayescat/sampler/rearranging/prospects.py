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
from bayescat.model.tree import Tree, turn
from bayescat.sampler.rearranging.routes import Route

LOWEST, HIGHEST = 0.1, 10.0  # priorities; that of an unknown key is 1
INTERCHANGE, KEEPING, REALIGNING, LEAPING = range(4)  # kinds of move
_WAYS, _ROWS_A_TAXON = 4, 256  # a key may lie in any of a few neighbouring rows
_PRIME, _MULTIPLIER = 2**31 - 1, 48271
_UNKNOWN, _WORST, _LONGEST = -1, -1000, 10**9
_PLAUSIBLE, _FALL = -3.0, 4.0  # below this log ratio, priority falls by a factor of e every so many
_DOUBT = 12.0  # how much better than a single try the next may be
_ENOUGH = 0.05  # a change that is made so many times a sweep needs no help


class Prospect(Row):
    key: int  # zero if the row is vacant
    tries: int
    sweeps: int  # that those would have taken at a priority of 1
    accepted: int
    best: int  # the highest log ratio seen, up to zero


class Prospects(Struct):
    table: Rows[Prospect]
    learning: int
    searching: int  # early in warm-up, when a long branch may still be far from its place
    codes: Ints  # for each side, a hash of the taxa behind it

    def __init__(self, taxa: int) -> None:
        self.table, self.codes = blank_table(taxa), np.zeros(4 * taxa - 6, np.int64)
        self.codes[:taxa] = taxon_codes(taxa)


def taxon_codes(taxa: int) -> list[int]:
    """The code of a set of taxa is the exclusive or of theirs."""
    return list((np.random.PCG64(0).random_raw(taxa) >> np.uint64(33)).tolist())


def blank_table(taxa: int) -> Any:
    return Prospect.zeros(_ROWS_A_TAXON * taxa)


def table_as_text(table: Any) -> str:
    return base64.b64encode(zlib.compress(table.view(np.int64).astype("<i4"), 1)).decode()


def table_from_text(text: str) -> Any:
    words = np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4")
    return words.astype(np.int64).view(Prospect.dtype)


@kernel
def encode_sides(prospects: Prospects, tree: Tree, outwards: Ints) -> None:
    codes = prospects.codes
    for k in range(len(outwards)):
        side = tree.mate[outwards[len(outwards) - 1 - k]]
        if side >= tree.taxa:
            following = turn(tree, side)
            codes[side] = codes[tree.mate[following]] ^ codes[tree.mate[turn(tree, following)]]
    everyone = codes[0] ^ codes[tree.mate[0]]
    for k in range(len(outwards)):
        codes[outwards[k]] = everyone ^ codes[tree.mate[outwards[k]]]


@kernel
def _key(kind: int, pendant: int, rest: int, one: int, other: int) -> int:
    """Of a pendant and two edges of the rest, each given by the taxa on either of its sides."""
    edges = min(one, one ^ rest) + min(other, other ^ rest)
    return (edges * _MULTIPLIER + pendant + kind) % _PRIME + 1


@kernel
def interchange_key(prospects: Prospects, tree: Tree, staying: int, old: int, new: int) -> int:
    """Where a subtree changes its sister. Each is given by the side that it lies behind."""
    codes = prospects.codes
    everyone = codes[0] ^ codes[tree.mate[0]]
    return _key(INTERCHANGE, 0, everyone, codes[staying] ^ codes[old], codes[staying] ^ codes[new])


@kernel
def _regraft_key(
    prospects: Prospects, tree: Tree, kind: int, side: int, start: int, end: int
) -> int:
    """For the pendant beyond `side`, between the edges of two sides that face it."""
    codes = prospects.codes
    return _key(kind, codes[tree.mate[side]], codes[side], codes[start], codes[end])


@kernel
def route_key(prospects: Prospects, tree: Tree, kind: int, route: Route) -> int:
    return _regraft_key(prospects, tree, kind, route.side, route.behind, tree.mate[route.target])


@kernel
def _first_row(prospects: Prospects, key: int) -> int:
    return key % (len(prospects.table) // _WAYS) * _WAYS


@kernel
def _find(prospects: Prospects, key: int) -> int:
    first = _first_row(prospects, key)
    for row in range(first, first + _WAYS):
        if prospects.table[row].key == key:
            return row
    return _UNKNOWN


@kernel
def priority(prospects: Prospects, key: int) -> float:
    row = _find(prospects, key)
    if row == _UNKNOWN:
        return 1.0
    own = prospects.table[row]
    hope = own.best + _DOUBT / math.sqrt(own.tries)
    need = min(max(_ENOUGH * own.sweeps / (own.accepted + 1.0), 1.0), HIGHEST)
    return max(min(HIGHEST * math.exp((hope - _PLAUSIBLE) / _FALL), need), LOWEST)


@kernel
def walk_priority(prospects: Prospects, tree: Tree, kind: int, route: Route, trail: Ints) -> float:
    """An unknown route is as poor as the worst of its parts that begin or end where it does."""
    key, least, end = route_key(prospects, tree, kind, route), 1.0, tree.mate[route.target]
    if _find(prospects, key) != _UNKNOWN:
        return priority(prospects, key)
    for step in range(route.steps - 1):
        passed = tree.mate[trail[step]]
        outward = _regraft_key(prospects, tree, kind, route.side, route.behind, passed)
        onward = _regraft_key(prospects, tree, kind, route.side, passed, end)
        least = min(least, priority(prospects, outward), priority(prospects, onward))
    return least


@kernel
def remember(prospects: Prospects, key: int, rate: float, log_ratio: float, accepted: bool) -> None:
    """`rate` is the tries a sweep at a priority of 1. A new key ousts the least tried one near."""
    if not (prospects.learning and log_ratio > -np.inf):
        return
    table, row = prospects.table, _find(prospects, key)
    if row == _UNKNOWN:
        row = first = _first_row(prospects, key)
        for other in range(first, first + _WAYS):
            row = other if table[other].tries < table[row].tries else row
        own = table[row]
        own.key, own.tries, own.sweeps, own.accepted, own.best = key, 0, 0, 0, _WORST
    own = table[row]
    own.tries += 1
    own.sweeps = int(min(own.sweeps + 0.5 + 1.0 / rate, _LONGEST))
    own.accepted += accepted
    own.best = max(own.best, int(min(max(log_ratio, _WORST), 0.0)))
