"""Cutting and joining histories, in time and along the sequence. None of these indexes zones."""

from bayescat.jit.compile import kernel
from bayescat.model.indels.history import (
    History,
    add_event,
    add_events,
    add_reversed,
    events_before,
    reset_history,
)


@kernel
def copy_history(history: History, out: History) -> None:
    """`out` may be `history` itself."""
    count = history.count
    reset_history(out, history.source)
    add_events(out, history, 0, count)


@kernel
def reverse_history(history: History, out: History) -> None:
    reset_history(out, history.target)
    add_reversed(out, history, 0, history.count)


@kernel
def join(near: History, far: History, cut: float, out: History) -> None:
    """One history from `near`'s source to `far`'s, passing their common target at time `cut`."""
    reset_history(out, near.source)
    for k in range(near.count):
        event = near.events[k]
        add_event(out, event.time * cut, event.position, event.change)
    for k in range(far.count):
        event = far.events[far.count - 1 - k]
        add_event(out, max(cut, 1.0 - event.time * (1.0 - cut)), event.position, -event.change)


@kernel
def split(history: History, cut: float, near: History, far: History) -> None:
    """The inverse of `join`: both parts run towards the sequence at time `cut`."""
    before = events_before(history, cut)
    reset_history(near, history.source)
    add_events(near, history, 0, before)
    for k in range(near.count):
        near.events[k].time /= cut
    reset_history(far, history.target)
    add_reversed(far, history, before, history.count)
    for k in range(far.count):
        far.events[k].time /= 1.0 - cut


@kernel
def extract(history: History, start: int, stop: int, out: History) -> None:
    """The history of source residues start … stop − 1, whose two neighbours must survive."""
    reset_history(out, stop - start)
    for k in range(history.count):
        event = history.events[k]
        if event.position < start:
            start += event.change
        elif event.position <= start + out.target:
            add_event(out, event.time, event.position - start, event.change)


@kernel
def replace_window(
    history: History, start: int, old_size: int, part: History, out: History
) -> None:
    """`history`, with `part` in place of the history of `old_size` residues from `start` on."""
    reset_history(out, history.source - old_size + part.source)
    new_size, taken = part.source, 0
    for k in range(history.count + 1):
        time = history.events[k].time if k < history.count else 2.0
        while taken < part.count and part.events[taken].time < time:
            inner = part.events[taken]
            add_event(out, inner.time, start + inner.position, inner.change)
            new_size += inner.change
            taken += 1
        if k == history.count:
            break
        event = history.events[k]
        if event.position < start:
            add_event(out, time, event.position, event.change)
            start += event.change
        elif event.position <= start + old_size:
            old_size += event.change
        else:
            add_event(out, time, event.position + new_size - old_size, event.change)
