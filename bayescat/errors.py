"""The one error that users are expected to meet, and the way to tell them of lesser things."""

import contextlib
from collections.abc import Callable, Iterator

Note = Callable[[str], None]


class InputError(ValueError):
    """Sequences, configuration, options or a store cannot be used; the message says why."""


@contextlib.contextmanager
def located(place: object) -> Iterator[None]:
    """Errors within begin with the place, such as a file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
