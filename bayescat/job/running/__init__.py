"""The run loop, with its saving, progress and signals."""
