"""Bayesian inference of tree, alignment and indel history from unaligned sequences.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayescat.errors import InputError
from bayescat.version import __version__

if TYPE_CHECKING:
    from bayescat.job.aligning import align
    from bayescat.job.sampling import sample
    from bayescat.results.comparison import compare
    from bayescat.results.genes import collect
    from bayescat.results.run import Run, open_run
    from bayescat.simulation.data_sets import simulate
    from bayescat.simulation.files import Simulation
    from bayescat.summary.alignments.alignment import Alignment
    from bayescat.summary.ancestors.ancestor import Ancestor

__all__ = [
    "Alignment",
    "Ancestor",
    "InputError",
    "Run",
    "Simulation",
    "__version__",
    "align",
    "collect",
    "compare",
    "open_run",
    "sample",
    "simulate",
]

# Imported on first use: summaries need no numba, and most ranks need no zarr.
_HOMES = {
    "Alignment": "summary.alignments.alignment",
    "Ancestor": "summary.ancestors.ancestor",
    "Run": "results.run",
    "align": "job.aligning",
    "collect": "results.genes",
    "compare": "results.comparison",
    "open_run": "results.run",
    "sample": "job.sampling",
    "Simulation": "simulation.files",
    "simulate": "simulation.data_sets",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayescat' has no attribute {name!r}")
    return getattr(import_module(f"bayescat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
