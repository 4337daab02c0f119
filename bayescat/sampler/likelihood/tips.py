"""A taxon's true sequence: the pieces that were read, with unread residues round each."""

import math
from typing import NamedTuple

from bayescat.jit.blocks import fill
from bayescat.jit.compile import kernel
from bayescat.jit.lanes import LANES, load, multiply_add, spread, store
from bayescat.jit.structs import Row, Rows
from bayescat.jit.views import Ints
from bayescat.model.substitution.mixture import Substitution
from bayescat.sampler.likelihood.anchors import Anchors, add_run, clear_anchors
from bayescat.sampler.likelihood.partials import Partials, log_sites, resize
from bayescat.sampler.likelihood.propagation import AMBIGUOUS


class SizedHole(Row):
    taxon: int
    start: int  # of its letters in the given sequence
    stop: int
    residues: int  # in the true one


@kernel
def log_hole_prior(hole: SizedHole, residues: int) -> float:
    """Up to a constant. Half the weight is on lengths beyond the written one, in a heavy tail."""
    return -2.0 * math.log1p(residues / (hole.stop - hole.start))


class Tip(NamedTuple):
    """Its *blanks* are its unread parts, from the left: one end, each hole, and the other end."""

    observed: Partials  # the given sequence, in the rows of one class, which serve for all
    ends: Ints
    holes: Rows[SizedHole]


@kernel
def blank_size(tip: Tip, blank: int) -> int:
    if 0 < blank <= len(tip.holes):
        return tip.holes[blank - 1].residues
    return tip.ends[min(blank, 1)]


@kernel
def set_blank_size(tip: Tip, blank: int, residues: int) -> None:
    if 0 < blank <= len(tip.holes):
        tip.holes[blank - 1].residues = residues
    else:
        tip.ends[min(blank, 1)] = residues


@kernel
def read_after(tip: Tip, blank: int) -> tuple[int, int]:
    """Where the piece that follows a blank starts in the given sequence, and its length."""
    start = tip.holes[blank - 1].stop if blank else 0
    stop = tip.holes[blank].start if blank < len(tip.holes) else tip.observed.residues
    return start, stop - start


@kernel
def blank_start(tip: Tip, blank: int) -> int:
    """In the true sequence."""
    start = 0
    for earlier in range(blank):
        start += blank_size(tip, earlier) + read_after(tip, earlier)[1]
    return start


@kernel
def true_length(tip: Tip) -> int:
    return blank_start(tip, len(tip.holes) + 1) + tip.ends[1]


@kernel
def observe_anchors(tip: Tip, out: Anchors) -> None:
    clear_anchors(out, true_length(tip))
    place = 0
    for blank in range(len(tip.holes) + 1):
        start, residues = read_after(tip, blank)
        place += blank_size(tip, blank)
        add_run(tip.observed.anchors, start + 1, residues, 0.0, out, place + 1)
        place += residues


@kernel
def _observe_blank(residues: int, out: Partials, place: int) -> None:
    for row in range(len(out.values) if residues else 0):
        fill(out.values[row][place : len(out.sums)], residues, 1.0)
    for i in range(residues if len(out.letters) else 0):
        out.letters[place + i] = AMBIGUOUS


@kernel
def _observe_read(
    model: Substitution, observed: Partials, start: int, residues: int, out: Partials, place: int
) -> None:
    source, target, frequencies = observed.values, out.values, model.frequencies
    for i in range(0, residues, LANES):
        total = spread(0.0)
        for group in range(0, len(source), 4):
            for offset in range(4):
                state = group + offset
                total = multiply_add(load(source[state], start + i), frequencies[state], total)
        store(out.sums, i, total)
        inverse, state = 1.0 / total, 0
        for row in range(0, len(target), 4):
            for offset in range(4):
                block = load(source[state + offset], start + i)
                store(target[row + offset], place + i, block * inverse)
            state = state + 4 if state + 4 < len(source) else 0
    out.log_likelihood += log_sites(out, residues)
    for i in range(residues if len(out.letters) else 0):
        out.letters[place + i] = observed.letters[start + i]


@kernel
def observe_tip(model: Substitution, tip: Tip, out: Partials) -> None:
    """From left to right, since each part's last block runs over into the next."""
    resize(out, true_length(tip), 0.0)
    if out.anchors.hot.present:
        observe_anchors(tip, out.anchors)
    place = 0
    for blank in range(len(tip.holes) + 1):
        (start, residues), unread = read_after(tip, blank), blank_size(tip, blank)
        _observe_blank(unread, out, place)
        _observe_read(model, tip.observed, start, residues, out, place + unread)
        place += unread + residues
    _observe_blank(tip.ends[1], out, place)
    for i in range(out.residues, len(out.letters)):
        out.letters[i] = 0
