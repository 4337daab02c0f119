"""The paper's edge proposal (sections 3.1 and 3.1.1), on any slice of the edge's time.

Run the indel process forwards; if it ends at the wrong length, add one event that corrects it.
The guided form may stop when the length is right, favours the type of event that moves towards
it, and often picks the size that lands on it. Both reach every history.
"""

import math
from typing import NamedTuple

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import (
    History,
    add_event,
    add_events,
    event_positions,
    events_before,
    index_zones,
    reset_history,
    residues_after,
)
from bayescat.model.indels.process import (
    Indels,
    draw_deletion_size,
    draw_insertion_size,
    log_event_rate,
    total_rate,
)
from bayescat.model.indels.sizes import deletion_sites
from bayescat.model.random import Stream, below, chance, uniform

_STOP, _LAND, _FAVOUR = 0.3, 0.5, 3.0


class Slice(NamedTuple):
    begin: float  # fractions of the branch
    end: float
    length: float  # of the whole branch
    guided: bool


@kernel
def _insertion_chance(model: Indels, residues: int, missing: int, guided: bool) -> float:
    insertions = model.insertion_rate * (residues + 1)
    deletions = model.deletion_rate * deletion_sites(model.sizes, residues)
    if guided and missing != 0:
        insertions *= _FAVOUR if missing > 0 else 1.0 / _FAVOUR
    return insertions / (insertions + deletions)


@kernel
def _draw_change(model: Indels, stream: Stream, residues: int, missing: int, guided: bool) -> int:
    if guided and missing != 0 and chance(stream, _LAND):
        return missing
    if chance(stream, _insertion_chance(model, residues, missing, guided)):
        return draw_insertion_size(model, stream)
    return -draw_deletion_size(model, stream, residues)


@kernel
def _event_chance(model: Indels, residues: int, missing: int, guided: bool, change: int) -> float:
    """The probability of a size from `_draw_change` together with one uniform position."""
    inserting = _insertion_chance(model, residues, missing, guided)
    probability = math.exp(log_event_rate(model, change))
    if change > 0:
        probability *= inserting / (model.insertion_rate * (residues + 1))
    else:
        deletions = model.deletion_rate * deletion_sites(model.sizes, residues)
        probability *= (1.0 - inserting) / deletions
    if not guided or missing == 0:
        return probability
    landing = 1.0 / event_positions(residues, change) if change == missing else 0.0
    return _LAND * landing + (1.0 - _LAND) * probability


@kernel
def _simulate(model: Indels, stream: Stream, span: Slice, target: int, out: History) -> None:
    time = span.begin
    while not (span.guided and out.target == target and chance(stream, _STOP)):
        residues, missing = out.target, target - out.target
        arrival = time - math.log(uniform(stream)) / (total_rate(model, residues) * span.length)
        forced = arrival >= span.end
        if forced and missing == 0:
            return
        time = time + uniform(stream) * (span.end - time) if forced else arrival
        change = missing if forced else _draw_change(model, stream, residues, missing, span.guided)
        add_event(out, time, below(stream, event_positions(residues, change)), change)
        if forced:
            return


@kernel
def simulate_freely(
    model: Indels, stream: Stream, residues: int, length: float, out: History
) -> None:
    """The process itself, wherever it ends."""
    reset_history(out, residues)
    time = -math.log(uniform(stream)) / (total_rate(model, residues) * length)
    while time < 1.0:
        change = _draw_change(model, stream, out.target, 0, False)
        add_event(out, time, below(stream, event_positions(out.target, change)), change)
        time -= math.log(uniform(stream)) / (total_rate(model, out.target) * length)


@kernel
def _log_density(model: Indels, span: Slice, history: History, first: int, stop: int) -> float:
    """Of `_simulate` giving events first … stop − 1. The last may have been natural or forced."""
    residues, target = residues_after(history, first), residues_after(history, stop)
    stopping = _STOP if span.guided else 0.0
    time, total = span.begin, 0.0
    last_time = history.events[stop - 1].time if stop > first else span.begin
    waiting = math.exp(-total_rate(model, target) * span.length * (span.end - last_time))
    finishing = stopping + (1.0 - stopping) * waiting
    for k in range(first, stop):
        event, rate = history.events[k], total_rate(model, residues)
        density = rate * _event_chance(
            model, residues, target - residues, span.guided, event.change
        )
        if residues == target:
            density *= 1.0 - stopping
        if k == stop - 1:
            forcing = math.exp(-rate * span.length * (span.end - event.time))
            choices = span.length * (span.end - time) * event_positions(residues, event.change)
            density = density * finishing + forcing / choices
        total += math.log(density) - rate * span.length * (event.time - time)
        residues += event.change
        time = event.time
    return total if stop > first else math.log(finishing)


@kernel
def draw_slice(stream: Stream, length: float, guided: bool, to_the_end: bool) -> Slice:
    """The whole branch half the time, and otherwise a part chosen without regard to the state."""
    if chance(stream, 0.5):
        return Slice(0.0, 1.0, length, guided)
    width = uniform(stream) ** 2
    if to_the_end:
        return Slice(1.0 - width, 1.0, length, guided)
    begin = uniform(stream) * (1.0 + width) - width
    return Slice(max(begin, 0.0), min(begin + width, 1.0), length, guided)


@kernel
def propose_simulated(
    model: Indels, stream: Stream, old: History, span: Slice, target: int, new: History
) -> float:
    """Redraw the slice. `target` may differ from the old one only if the slice runs to the end."""
    first = events_before(old, span.begin)
    stop = events_before(old, span.end) if span.end < 1.0 else old.count
    reset_history(new, old.source)
    add_events(new, old, 0, first)
    _simulate(model, stream, span, residues_after(old, stop) + target - old.target, new)
    forward = _log_density(model, span, new, first, new.count)
    if not abs(forward) < np.inf:
        return -np.inf
    add_events(new, old, stop, old.count)
    index_zones(new)
    return _log_density(model, span, old, first, stop) - forward
