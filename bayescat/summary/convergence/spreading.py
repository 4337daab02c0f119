"""A verdict's work on many loci can be shared out."""

from collections.abc import Callable, Iterable
from typing import Any

# Like `map`. It may pickle the function and the items, and send them to other processes.
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
