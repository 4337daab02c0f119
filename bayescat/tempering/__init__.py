"""Parallel tempering: the ladder, swaps, and the messages between ranks."""
