"""The part of the verdict that is about the tree."""

from functools import cached_property

import numpy as np

from bayescat.store.reader import Reader
from bayescat.summary.convergence.outlook import is_long, splits_stay_apart
from bayescat.summary.convergence.settled import Settled, settle
from bayescat.summary.convergence.split_tests import LEAST_TESTED, SplitTests
from bayescat.summary.convergence.unvisited import describe_unvisited, find_unvisited
from bayescat.summary.trees.splits import Splits

_OLD_LADDER = (
    "This store is of an older format, which does not follow each state through the ladder's "
    "swaps. Swaps can make a split come and go although no state changes, so the errors of splits "
    "may be too small. A new job would test this."
)


class TreeVerdict:
    def __init__(self, reader: Reader, splits: Splits) -> None:
        self.splits, self.warnings, self._lineages = splits, list[str](), None
        self._reader = reader
        if reader.analysis.settings.temperatures > 1:
            if (lineages := reader.lineages()) is None:
                self.warnings.append(_OLD_LADDER)
            else:
                self._lineages = lineages[:, :, 0].copy()
        tested = np.flatnonzero(splits.counts.max(axis=0) >= LEAST_TESTED * splits.draws)
        self.tests = SplitTests(splits.presence(tested), self._lineages, splits.taxa)
        ladders = reader.attributes["statistics"]["ladders"]
        rivals = (rival for ladder in ladders for rival in ladder.get("rivals", ()))
        self.unvisited = find_unvisited(splits, rivals)
        self.problems = self.tests.problems() + describe_unvisited(self.unvisited, splits.taxa)

    @cached_property
    def is_stuck(self) -> bool:
        """Whether the runs would need many times as long to agree on the tree."""
        if not self.problems or self.splits.runs == 1 or not is_long(self._reader):
            return False
        return bool(self.unvisited) or splits_stay_apart(self.tests)

    @cached_property
    def settled(self) -> Settled | None:
        """Only if the runs are stuck, since a short job would blame clades by chance.

        It is slow, so the checks of a running job never ask for it.
        """
        return settle(self.splits, self._lineages, self.unvisited) if self.is_stuck else None
