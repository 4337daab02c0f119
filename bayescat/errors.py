"""The one error that users are expected to meet."""


class InputError(ValueError):
    """Sequences, configuration, options or a store cannot be used; the message says why."""
