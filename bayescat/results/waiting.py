"""A sign of life on a terminal, for a summary that takes more than a moment."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

PATIENCE = 2.0  # seconds
_showing = threading.Lock()


def _show_until(done: threading.Event) -> None:
    began = time.monotonic()
    if done.wait(PATIENCE):
        return
    from rich import console, progress

    columns = progress.SpinnerColumn(), "Summarising the draws", progress.TimeElapsedColumn()
    with progress.Progress(
        *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        display.add_task("", total=None)
        display.tasks[0].start_time = began
        done.wait()


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    """The line is rubbed out at the end. Where these are nested, only the outermost shows it."""
    if not (sys.stderr and sys.stderr.isatty() and _showing.acquire(blocking=False)):
        yield
        return
    done = threading.Event()
    display = threading.Thread(target=_show_until, args=[done], daemon=True)
    display.start()
    try:
        yield
    finally:
        done.set()
        display.join()
        _showing.release()
