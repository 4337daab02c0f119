"""The progress display: a bar on a terminal, and now and then a plain line in a log."""

import sys
import time
from datetime import timedelta

from rich import console, progress

from bayescat.data.settings import Settings

_FIRST_GAP, _LONGEST_GAP = 10.0, 600.0  # seconds between lines


class Progress:
    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self._bar: progress.Progress | None = None
        self._first: tuple[float, int] | None = None
        self._last_line = 0.0
        self._expected: int | None = None
        self.elapsed = 0.0  # seconds of sweeping

    def note(self, message: str) -> None:
        """A warning is printed even by a quiet job."""
        if self._bar:
            self._bar.console.print(message, markup=False, highlight=False, soft_wrap=True)
        elif not self.quiet or message.startswith("Warning"):
            print(message, file=sys.stderr, flush=True)

    def begin(self, settings: Settings) -> None:
        self._settings = settings
        terminal = console.Console(stderr=True)
        if self.quiet or not terminal.is_interactive:
            return
        self._bar = progress.Progress(
            progress.BarColumn(bar_width=None),
            progress.TextColumn("{task.description}"),
            console=terminal,
            auto_refresh=False,
            transient=True,
        )
        self._task = self._bar.add_task("starting", total=None)
        self._bar.start()

    def expect(self, sweeps: int | None) -> None:
        """How many sweeps convergence seems to need, if there is any saying."""
        self._expected = sweeps

    def update(self, sweeps: int, end: int, log_likelihood: float) -> None:
        """`end` is the next sweep at which the job may finish."""
        now = time.monotonic()
        if self._first is None:
            self._first, self._last_line = (now, sweeps), now
        elapsed, made = now - self._first[0], sweeps - self._first[1]
        text = f"{self._stage(sweeps)}, log likelihood {log_likelihood:.1f}"
        forecast = "{} to the next check" if end < self._settings.last_sweep else "{} left"
        if self._expected and end < self._expected < self._settings.last_sweep:
            end, forecast = self._expected, "roughly {} left"
        self.elapsed = elapsed
        if made:
            left = timedelta(seconds=round(elapsed / made * max(end - sweeps, 0)))
            text += f", {forecast.format(left)}"
        if self._bar:
            self._bar.update(
                self._task, completed=sweeps, total=end, description=text, refresh=True
            )
        elif now - self._last_line >= min(max(elapsed / 4, _FIRST_GAP), _LONGEST_GAP):
            self._last_line = now
            self.note(f"[{timedelta(seconds=round(elapsed))}] {text}")

    def _stage(self, sweeps: int) -> str:
        settings = self._settings
        if sweeps < settings.warmup:
            return f"warm-up {sweeps}/{settings.warmup}"
        total = "" if settings.until_converged else f"/{settings.draws}"
        return f"draw {settings.draws_after(sweeps)}{total}"

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
