"""The one error that users are expected to meet, and the way to tell them of lesser things."""

from collections.abc import Callable

Note = Callable[[str], None]


class InputError(ValueError):
    """Sequences, configuration, options or a store cannot be used; the message says why."""
