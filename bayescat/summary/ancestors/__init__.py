"""The sequences of inner nodes and of the root."""
