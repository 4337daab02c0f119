"""Telling a job of fixed length that it need not go on. This never changes what is drawn."""

import time
from pathlib import Path

from bayescat.data.settings import Settings
from bayescat.job.running.progress import Progress
from bayescat.store.reader import Reader
from bayescat.summary.convergence.spreading import Spread

_FIRST_LOOK, _GROWTH = 100, 1.5  # in draws
_WORTH_SAVING, _LONG_JOB = 20.0, 120.0  # seconds that are left
_MOST_SHARE = 0.05  # of the job's time, to spend on looking


class Hints:
    def __init__(self, settings: Settings, progress: Progress, spread: Spread) -> None:
        self._settings, self._progress, self._spread = settings, progress, spread
        self._wanted = settings.runs > 1 and not (settings.until_converged or progress.quiet)
        self._next_look, self._spent, self._offered = float(_FIRST_LOOK), 0.0, False

    def offer(self) -> None:
        """Once the job's length can be forecast."""
        elapsed, left = self._progress.elapsed, self._progress.left
        if self._wanted and not self._offered and elapsed > 5 and left > _LONG_JOB:
            self._offered = True
            self._progress.note(
                "This job has a fixed length. With --until-converged it would stop as soon as its "
                "runs agree, which is often much sooner."
            )

    def is_due(self, sweeps: int) -> bool:
        return (
            self._wanted
            and self._settings.draws_after(sweeps) >= self._next_look
            and self._progress.left > _WORTH_SAVING
            and self._spent < _MOST_SHARE * self._progress.elapsed
        )

    def look(self, store: Path) -> None:
        from bayescat.summary.convergence.verdict import judge  # slow to import

        began, reader = time.monotonic(), Reader(store)
        if not judge(reader, brief=True, to_stop=True, spread=self._spread).problems:
            self._wanted = False
            self._progress.note(
                f"The runs already agree, at {reader.draws:,} draws, so --until-converged would "
                "have stopped by now. You may press Ctrl-C and summarise; more draws only add "
                "precision."
            )
        self._next_look, self._spent = (
            _GROWTH * reader.draws,
            self._spent + time.monotonic() - began,
        )
